// An interface that extends described options (src/core/options.ts) would show no help in an editor.
// This writes each such option into the interface's declaration, with its help and default as a comment.
import ts from 'typescript';

const PLAIN_TYPE = /^(readonly |ArrayLike|Readonly|Record|number|string|boolean|"[^"]*"|[^a-zA-Z])+$/;

/** Follows names, and calls of our own factories, to the expression that they stand for. */
function resolve(checker, node, bound) {
  if (node && (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node))) {
    let symbol = ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
    symbol = symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const declaration = symbol?.valueDeclaration;
    const next = bound.get(declaration) ?? (declaration && valueOf(declaration));
    return next && resolve(checker, next, bound);
  }
  if (node && ts.isCallExpression(node) && !detailsOf(node)) {
    const { parameters, body } = checker.getResolvedSignature(node)?.declaration ?? {};
    parameters?.forEach((parameter, k) =>
      bound.set(parameter, resolve(checker, node.arguments[k], bound)),
    );
    const result = body?.statements ? body.statements.find(ts.isReturnStatement)?.expression : body;
    return resolve(checker, result, bound);
  }
  return node;
}

const valueOf = (node) => (ts.isShorthandPropertyAssignment(node) ? node.name : node.initializer);
const fieldOf = ({ properties }, name) => properties.find((field) => field.name?.text === name);

function detailsOf(call) {
  return call.arguments.find((given) => ts.isObjectLiteralExpression(given) && fieldOf(given, 'help'));
}

function commentOf(checker, declaration) {
  const bound = new Map();
  const call = resolve(checker, valueOf(declaration), bound);
  const details = call && ts.isCallExpression(call) && detailsOf(call);
  const textOf = (name) => {
    const field = details && fieldOf(details, name);
    const value = field && resolve(checker, valueOf(field), bound);
    return value && (value.text ?? (/^[\w\s*.-]+$/.exec(value.getText())?.[0]));
  };
  const [help, byDefault] = [textOf('help'), textOf('byDefault') ?? textOf('default')];
  return help && (byDefault ? `${help} Default: ${byDefault}.` : help);
}

function membersOf(checker, node) {
  const members = new Map();
  for (const base of node.heritageClauses?.flatMap(({ types }) => types) ?? []) {
    const baseType = checker.getTypeAtLocation(base);
    for (const property of baseType.isClassOrInterface() ? [] : baseType.getProperties()) {
      const comments = new Set(property.declarations?.map((each) => commentOf(checker, each)));
      comments.delete(undefined);
      if (comments.size > 0 && !node.members.some(({ name }) => name?.text === property.name)) {
        const type = checker.typeToString(
          checker.getNonNullableType(checker.getTypeOfSymbol(property)),
          undefined,
          ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.InTypeAlias,
        );
        const shown = PLAIN_TYPE.test(type) ? type : `${base.getText()}['${property.name}']`;
        const comment = [...comments].join('\n     * ');
        members.set(property.name, `    /** ${comment} */\n    readonly ${property.name}?: ${shown};\n`);
      }
    }
  }
  return [...members.values()].join('');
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
    .reduceRight((all, { name, end }) => all.slice(0, end - 1) + added.get(name.text) + all.slice(end - 1), text);
}
