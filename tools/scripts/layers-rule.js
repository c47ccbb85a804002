import { dirname, relative, resolve, sep } from 'node:path';

/**
 * An eslint rule that keeps the folders under `root` in layers. Each may import only from those before it in `order`,
 * types included, so there is no circle between them. `.` stands for the root itself.
 */
export const layersRule = {
  meta: {
    type: 'problem',
    schema: [{ type: 'object', required: ['root', 'order'] }],
    messages: {
      upward: '{{from}} lies below {{to}}, and may not import it. Give it a small interface of its own.',
      unlisted: 'Give the folder {{from}} its place among the layers in eslint.config.js.',
    },
  },
  create(context) {
    const [{ root, order }] = context.options;
    const folderOf = (file) => relative(root, dirname(file)).replaceAll(sep, '/') || '.';
    const from = folderOf(context.filename);

    function check(node) {
      const specifier = node.source?.value;
      if (!specifier?.startsWith('.')) return;
      const to = folderOf(resolve(dirname(context.filename), specifier));
      if (order.indexOf(to) > order.indexOf(from)) context.report({ node, messageId: 'upward', data: { from, to } });
    }

    if (!order.includes(from))
      return { Program: (node) => context.report({ node, messageId: 'unlisted', data: { from } }) };
    return {
      ImportDeclaration: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
      TSImportType: check,
    };
  },
};
