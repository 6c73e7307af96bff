/** Looking into the pages that the library writes. */

/** A page without the base64 of its pictures, which can spell any word by chance. */
export const withoutPictures = (html) => html.replace(/(data:image\/png;base64,)[\w+/=]+/g, '$1');
