// Shakes the tree of declarations. A file with one public type also declares much that is private,
// which may name members marked @internal, the build's aliases, or the types of other packages.
import { basename } from 'node:path';
import ts from 'typescript';

function programOf(texts, roots, lib) {
  const options = { module: ts.ModuleKind.NodeNext, lib, types: [] };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  host.fileExists = (path) => texts.has(path) || ts.sys.fileExists(path);
  // The folders are not on the disk yet.
  host.directoryExists = undefined;
  return ts.createProgram(roots, options, host);
}

const statementOf = (node) => ts.findAncestor(node, ({ parent }) => ts.isSourceFile(parent));
const isFromLibrary = (name) => (node) => basename(node.getSourceFile().fileName).startsWith(name);

/** A statement as it is shipped: an import keeps only the names that are used. */
function textOf(statement, reached) {
  const names = statement.importClause?.namedBindings?.elements;
  if (!names) {
    return statement.getFullText().trim();
  }
  const used = names.filter((name) => reached.has(name)).map((name) => name.getText());
  const keyword = statement.importClause.isTypeOnly ? 'import type' : 'import';
  return `${keyword} { ${used.join(', ')} } from ${statement.moduleSpecifier.getText()};`;
}

/**
 * Of `texts`, which has declaration files by path, the parts that `roots` reach. `globals` has the
 * interfaces of the DOM library that those parts name.
 */
export function reachedDeclarations(texts, roots, lib) {
  const program = programOf(texts, roots, lib);
  const checker = program.getTypeChecker();
  const reached = new Set();
  const globals = new Set();

  function reach(node) {
    if (reached.has(node) || !texts.has(node.getSourceFile().fileName)) {
      return;
    }
    reached.add(node);
    if (ts.isSourceFile(node)) {
      node.statements.filter(ts.isExportDeclaration).forEach(reach);
      return;
    }
    reach(node.getSourceFile());
    const statement = statementOf(node);
    if (ts.isImportDeclaration(statement)) {
      reached.add(statement);
      visit(statement.moduleSpecifier);
    } else if (node === statement) {
      visit(node);
    } else {
      reach(statement);
    }
  }

  function reachSymbol(symbol) {
    const declarations = symbol?.declarations ?? [];
    declarations.forEach(reach);
    if (symbol?.flags & ts.SymbolFlags.Alias) {
      reachSymbol(checker.getImmediateAliasedSymbol(symbol));
    }
    const global = declarations.filter(isFromLibrary('lib.dom')).find(ts.isInterfaceDeclaration);
    if (global && !declarations.some(isFromLibrary('lib.es'))) {
      globals.add(global);
    }
  }

  function reachExports(module) {
    reachSymbol(module);
    checker.getExportsOfModule(module).forEach(reachSymbol);
  }

  function visit(node) {
    const symbol =
      (ts.isIdentifier(node) || ts.isStringLiteral(node)) && checker.getSymbolAtLocation(node);
    if (symbol) {
      reachSymbol(symbol);
    }
    if (ts.isImportTypeNode(node) && !node.qualifier) {
      reachExports(checker.getSymbolAtLocation(node.argument.literal));
    }
    ts.forEachChild(node, visit);
  }

  roots.forEach((root) => reachExports(checker.getSymbolAtLocation(program.getSourceFile(root))));
  const files = [...reached].filter(ts.isSourceFile).map(({ fileName, statements }) => {
    const kept = statements.filter((statement) => reached.has(statement));
    return [fileName, `${kept.map((node) => textOf(node, reached)).join('\n') || 'export {};'}\n`];
  });
  return { files: new Map(files), globals: [...globals] };
}
