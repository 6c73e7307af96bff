// An interface that extends described options (src/core/options.ts) would show no help in an editor.
// This writes each such option into the interface's declaration, with its help and default as a comment.
import ts from 'typescript';

const PLAIN_TYPE =
  /^(readonly |ArrayLike|Readonly|Record|number|string|boolean|"[^"]*"|[^a-zA-Z])+$/;

/** Follows names, and calls of our own factories, to the expression that they stand for. */
function resolve(checker, node, bound) {
  if (node && (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node))) {
    let symbol = ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
    symbol = symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const declaration = symbol?.valueDeclaration;
    const next =
      declaration && (ts.isParameter(declaration) ? bound.get(declaration) : valueOf(declaration));
    return next && resolve(checker, next, bound);
  }
  if (node && ts.isCallExpression(node) && !detailsOf(node)) {
    const { parameters, body } = checker.getResolvedSignature(node)?.declaration ?? {};
    parameters?.forEach((parameter, k) =>
      bound.set(parameter, resolve(checker, node.arguments[k] ?? parameter.initializer, bound)),
    );
    const result = body?.statements ? body.statements.find(ts.isReturnStatement)?.expression : body;
    return resolve(checker, result, bound);
  }
  return node;
}

const valueOf = (node) => (ts.isShorthandPropertyAssignment(node) ? node.name : node.initializer);
const fieldOf = ({ properties }, name) => properties.find((field) => field.name?.text === name);

function detailsOf(call) {
  return call.arguments.find(
    (given) => ts.isObjectLiteralExpression(given) && fieldOf(given, 'help'),
  );
}

/** The text of a literal, or of a template with constants in it. */
function textOf(checker, node, bound) {
  const value = resolve(checker, node, bound) ?? node;
  if (ts.isTemplateExpression(value)) {
    const parts = value.templateSpans.flatMap(({ expression, literal }) => [
      textOf(checker, expression, bound),
      literal.text,
    ]);
    return parts.includes(undefined) ? undefined : value.head.text + parts.join('');
  }
  const type = checker.getTypeAtLocation(value);
  const isKnown = type.flags & ts.TypeFlags.Literal;
  return isKnown ? String(type.value ?? checker.typeToString(type)) : undefined;
}

/** What an option's description says, where a spread may override a part of another. */
function wordsOf(checker, node, bound) {
  const value = resolve(checker, node, bound);
  const details = value && ts.isCallExpression(value) ? detailsOf(value) : value;
  const words = {};
  for (const field of details?.properties ?? []) {
    if (ts.isSpreadAssignment(field)) {
      Object.assign(words, wordsOf(checker, field.expression, bound));
    } else if (['help', 'default', 'byDefault'].includes(field.name.text)) {
      words[field.name.text] = textOf(checker, valueOf(field), bound);
    }
  }
  return words;
}

/** Entries of a catalogue may mean different things by one name. */
function commentOf(checker, { declarations = [] }) {
  const all = declarations.map((each) => wordsOf(checker, valueOf(each), new Map()));
  const helps = new Set(all.flatMap(({ help }) => help ?? []));
  const [byDefault, ...others] = new Set(all.map((words) => words.byDefault ?? words.default));
  const isShown = helps.size === 1 && byDefault !== undefined && others.length === 0;
  return [...helps].join('\n     * ') + (isShown ? ` Default: ${byDefault}.` : '');
}

function membersOf(checker, node) {
  const bases = node.heritageClauses?.flatMap(({ types }) => types) ?? [];
  const isDescribed = (base) => !checker.getTypeAtLocation(base).isClassOrInterface();
  const propertiesOf = (base) => checker.getTypeAtLocation(base).getProperties();
  const done = new Set(node.members.map(({ name }) => name?.text));
  const inherited = bases.filter((base) => !isDescribed(base)).flatMap(propertiesOf);
  let members = '';
  for (const base of bases.filter(isDescribed)) {
    for (const property of propertiesOf(base)) {
      const { name } = property;
      const comment = commentOf(checker, property);
      const isInherited = inherited.some(
        (other) => other.name === name && commentOf(checker, other),
      );
      if (comment && !done.has(name) && !isInherited) {
        const type = checker.typeToString(
          checker.getNonNullableType(checker.getTypeOfSymbol(property)),
          undefined,
          ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.InTypeAlias,
        );
        const shown = PLAIN_TYPE.test(type) ? type : `${base.getText()}['${name}']`;
        const mark = property.flags & ts.SymbolFlags.Optional ? '?' : '';
        members += `    /** ${comment} */\n    readonly ${name}${mark}: ${shown};\n`;
        done.add(name);
      }
    }
  }
  return members;
}

/** `text` is the declaration file that was emitted for `source`. */
export function withOptionComments(checker, source, text) {
  const described = source.statements
    .filter(ts.isInterfaceDeclaration)
    .map((node) => [node.name.text, membersOf(checker, node)])
    .filter(([, members]) => members !== '');
  if (described.length === 0) {
    return text;
  }
  const added = new Map(described);
  const { statements } = ts.createSourceFile('emitted.d.ts', text, ts.ScriptTarget.Latest);
  return statements
    .filter((node) => ts.isInterfaceDeclaration(node) && added.has(node.name.text))
    .reduceRight(
      (all, { name, end }) => all.slice(0, end - 1) + added.get(name.text) + all.slice(end - 1),
      text,
    );
}
