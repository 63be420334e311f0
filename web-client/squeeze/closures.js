// Rewrites classes as functions that return an object. Private members become local variables,
// which a minifier can shorten and inline. Classes that extend another stay as they are.
import ts from "typescript";

const { factory: make } = ts;
const SELF = make.createIdentifier("$this");

const isPrivate = ({ name }) => name && ts.isPrivateIdentifier(name);
const localName = ({ text }) => text.replace("#", "$");
const usesSelf = (node) => node === SELF || ts.forEachChild(node, usesSelf);

function declare(name, value) {
  const variable = make.createVariableDeclaration(name, undefined, undefined, value);
  const list = make.createVariableDeclarationList([variable], ts.NodeFlags.Let);
  return make.createVariableStatement(undefined, list);
}

/** Replaces `this` and `this.#name` in a member. */
function withLocals(member, context) {
  const visit = (node) => {
    if (ts.isPropertyAccessExpression(node) && isPrivate(node)) {
      if (node.expression.kind !== ts.SyntaxKind.ThisKeyword) refuse("another's private member");
      return make.createIdentifier(localName(node.name));
    }
    if (node.kind === ts.SyntaxKind.ThisKeyword) return SELF;
    if (node.kind === ts.SyntaxKind.StaticKeyword) refuse("a static member");
    const hasOwnThis = ts.isFunctionLike(node) && !ts.isArrowFunction(node);
    return hasOwnThis ? node : ts.visitEachChild(node, visit, context);
  };
  return ts.visitEachChild(member, visit, context);
}

function refuse(what) {
  throw new Error(`squeeze/closures.js cannot rewrite ${what}`);
}

function asFunction(node, context) {
  const members = node.members.map((member) => withLocals(member, context));
  const { parameters = [], body } = members.find(ts.isConstructorDeclaration) ?? {};
  // `this.#name = parameter` becomes the declaration, so that the minifier sees an alias.
  const aliases = new Map();
  const steps = (body?.statements ?? []).filter(({ expression }) => {
    const { left, right } = expression ?? {};
    const isAlias = left?.text?.[0] === "$" && parameters.some((p) => p.name.text === right.text);
    if (isAlias) aliases.set(left.text, right);
    return !isAlias;
  });
  const before = [];
  const properties = [];
  const after = [];
  for (const member of members) {
    const { name, initializer } = member;
    const isLate = initializer && usesSelf(initializer);
    if (ts.isConstructorDeclaration(member)) continue;
    if (!isPrivate(member)) {
      if (member.body) properties.push(member);
      else if (isLate) after.push(assign(name, initializer));
      else if (initializer) properties.push(make.createPropertyAssignment(name, initializer));
    } else if (member.body) {
      before.unshift(declare(localName(name), asArrow(member)));
    } else {
      const local = localName(name);
      (isLate ? after : before).push(declare(local, aliases.get(local) ?? initializer));
    }
  }
  const block = make.createBlock([
    ...before,
    declare(SELF, make.createObjectLiteralExpression(properties)),
    ...after,
    make.createBlock(steps),
    make.createReturnStatement(SELF),
  ]);
  const none = undefined;
  return make.createFunctionDeclaration(
    node.modifiers,
    none,
    node.name,
    none,
    parameters,
    none,
    block,
  );
}

function assign(name, value) {
  const target = make.createPropertyAccessExpression(SELF, name);
  return make.createExpressionStatement(make.createAssignment(target, value));
}

function asArrow(method) {
  if (ts.isAccessor(method) || method.asteriskToken) refuse("a private accessor or generator");
  const { modifiers, parameters, body } = method;
  return make.createArrowFunction(modifiers, undefined, parameters, undefined, undefined, body);
}

/** Constants such as `const LATE = 1_000`, which are smaller written out than named. */
function literalConstants(file) {
  const declared = file.statements.flatMap((each) => each.declarationList?.declarations ?? []);
  const isLiteral = ({ name, initializer }) =>
    /^[A-Z\d_]+$/.test(name.text) &&
    ts.isLiteralExpression(initializer) &&
    !/\/\w*[gy]\w*$/.test(initializer.text);
  return new Map(
    declared.filter(isLiteral).map(({ name, initializer }) => [name.text, initializer]),
  );
}

/** The names of the classes in a source that `rewrite` turns into functions. */
export function plainClasses(source) {
  const found = source.matchAll(/^(?:export )?class (\w+)(?:<[^>]*>)? (?:implements|\{)/gm);
  return Array.from(found, (match) => match[1]);
}

/** Compiles one TypeScript source. `classes` are the plain classes of all sources. */
export function rewrite(source, fileName, classes) {
  const misuse = source.match(
    new RegExp(`(instanceof|class .* extends) (${classes.join("|")})\\b`),
  );
  if (misuse) refuse(misuse[0]);
  const transformer = (context) => (file) => {
    const literals = literalConstants(file);
    const visit = (given) => {
      if (
        literals.has(given.text) &&
        ts.isIdentifier(given) &&
        !ts.isVariableDeclaration(given.parent ?? given)
      ) {
        return literals.get(given.text);
      }
      const node = ts.visitEachChild(given, visit, context);
      if (ts.isNewExpression(node) && classes.includes(node.expression.text)) {
        return make.createCallExpression(node.expression, undefined, node.arguments);
      }
      const isPlain = ts.isClassDeclaration(node) && classes.includes(node.name.text);
      return isPlain ? asFunction(node, context) : node;
    };
    return visit(file);
  };
  const compilerOptions = {
    ...{ target: "ES2022", module: "ESNext", verbatimModuleSyntax: true },
    ...{ inlineSourceMap: true, inlineSources: true },
  };
  const transformers = { after: [transformer] };
  return ts.transpileModule(source, { fileName, compilerOptions, transformers }).outputText;
}
