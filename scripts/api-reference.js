// Prints docs/api.md from the declarations in dist/types.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

const HEAD = `# API reference

\`npm run docs\` writes this page from the type declarations. \`isinglass\` also exports all of
\`isinglass/lattice\`, \`/regression\`, \`/graphs\`, \`/models\` and \`/inference\`. What is not here is private, and members are read-only.
`;

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(exports).filter(([, entry]) => entry.types);
const program = ts.createProgram(
  entries.map(([, entry]) => entry.types),
  { module: ts.ModuleKind.NodeNext, strict: true, types: [] },
);
const checker = program.getTypeChecker();
const isOurs = (node) => /(^|\/)dist\/types\//.test(node.getSourceFile().fileName);
const resolve = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

/** A class that is exported as a type cannot be constructed. */
const values = new Set();
const modules = entries.map(([path, entry]) => ({
  name: join('isinglass', path),
  symbols: checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry.types)))
    .map((alias) => {
      const symbol = resolve(alias);
      if (
        symbol.flags & ts.SymbolFlags.Value &&
        !alias.declarations.some(ts.isTypeOnlyExportDeclaration)
      ) {
        values.add(symbol);
      }
      return symbol;
    }),
}));
const exported = new Set(modules.flatMap(({ symbols }) => symbols));
const [root, ...parts] = modules;
root.symbols = root.symbols.filter((item) => !parts.some(({ symbols }) => symbols.includes(item)));

/** Names that a public type uses, but that cannot be imported. */
const mentioned = new Set();

function textOf(node) {
  const visit = (item) => {
    const symbol = ts.isIdentifier(item) && checker.getSymbolAtLocation(item);
    const target = symbol && resolve(symbol);
    if (target && !exported.has(target) && target.declarations?.some(isTopLevel)) {
      mentioned.add(target);
    }
    // What `typeof` names is a description of options, which docs/options.md shows.
    if (!ts.isTypeQueryNode(item)) {
      ts.forEachChild(item, visit);
    }
  };
  visit(node);
  return node
    .getText()
    .replace(/\/\*\*.*?\*\//gs, '')
    .replace(/\b(export|declare) |readonly (?=\w+\??:)|import\([^)]*\)\./g, '')
    .replace(/\s+/g, ' ');
}

function isTopLevel(node) {
  return (
    isOurs(node) &&
    !ts.isSourceFile(node) &&
    (ts.isSourceFile(node.parent) || ts.isVariableDeclaration(node))
  );
}

function commented(symbol, text, indent = '') {
  const comment = ts.displayPartsToString(symbol.getDocumentationComment(checker));
  const lines = comment ? comment.split('\n').map((line) => `// ${line}`.trimEnd()) : [];
  return [...lines, text].map((line) => indent + line);
}

/** The nearest bases that can be imported. The members of the others are listed as the type's item. */
function publicBases(type) {
  return (type.isClassOrInterface() ? checker.getBaseTypes(type) : []).flatMap((base) =>
    exported.has(base.symbol) ? [base] : publicBases(base),
  );
}

/** A type that is derived from a description of options is spelt out. */
function memberText(member, node) {
  if (!node.type || !/typeof |\['\w+'\]$|Option</.test(node.type.getText())) {
    return textOf(node);
  }
  const type = checker.getNonNullableType(checker.getTypeOfSymbol(member));
  const text = checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation);
  return `${member.name}${member.flags & ts.SymbolFlags.Optional ? '?' : ''}: ${text};`;
}

function describe(symbol) {
  const { types } = checker.getDeclaredTypeOfSymbol(symbol);
  if (types?.every((item) => item.isStringLiteral())) {
    const names = types.map(({ value }) => `'${value}'`).sort();
    return commented(symbol, `type ${symbol.name} = ${names.join(' | ')};`);
  }
  if (!(symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class))) {
    return commented(symbol, symbol.declarations.map(textOf).join('\n'));
  }
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  const bases = publicBases(type);
  const inherited = new Set(
    bases.flatMap((base) => base.getProperties().map((item) => item.declarations[0])),
  );
  const members = type.getProperties().flatMap((member) => {
    const [node] = member.declarations ?? [];
    return node && isOurs(node) && !inherited.has(node) && !member.name.startsWith('#')
      ? commented(member, memberText(member, node), '  ')
      : [];
  });
  const kind = values.has(symbol) ? 'class' : 'interface';
  const names = bases.map((base) => checker.typeToString(base)).join(', ');
  const head = `${kind} ${checker.typeToString(type)}${names && ` extends ${names}`} {`;
  return [...commented(symbol, head), ...members, '}'];
}

const block = (title, texts) =>
  texts.length > 0 ? `${title}\n\n\`\`\`ts\n${texts.join('\n\n')}\n\`\`\`\n` : [];
const described = (symbols) =>
  symbols
    .toSorted((a, b) => a.name.localeCompare(b.name, 'en'))
    .map((item) => describe(item).join('\n'));

const sections = modules.flatMap(({ name, symbols }) => {
  const isValue = (item) => values.has(item);
  return [
    block(`## ${name}`, described(symbols.filter(isValue))),
    block(`### Types of ${name}`, described(symbols.filter((item) => !isValue(item)))),
  ].flat();
});
// Describing one may mention another, which the loop then reaches too.
for (const symbol of mentioned) {
  describe(symbol);
}
const rest = block(
  '## Parts of those types\n\nThese names cannot be imported, and may change. What they stand for does not.',
  described([...mentioned]),
);
process.stdout.write([HEAD, ...sections, rest].flat().join('\n'));
