// The Dash component that tmdash/web/page/markup.py folds plain HTML into. An element is [tag, props, ...children].
// Without a tag it is just its children.
(() => {
  const tmdash = (window.tmdash ??= {});
  const built = (element) =>
    Array.isArray(element) ? React.createElement(element[0] ?? React.Fragment, element[1], ...element.slice(2).map(built)) : element;

  tmdash.Markup = ({ element }) => built(element);
})();
