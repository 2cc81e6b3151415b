// The Dash component of tmdash/web/ui/later.py: an empty card until the rest of the page is shown.
(() => {
  window.tmdash ??= {};

  window.tmdash.Later = function Later({ children, height }) {
    const { React } = window;
    const [isDue, setDue] = React.useState(false);
    React.useEffect(() => {
      let frame;
      const check = () => {
        const isShown = document.documentElement.dataset.ready === "true";
        frame = requestAnimationFrame(isShown ? () => setDue(true) : check);
      };
      check();
      return () => cancelAnimationFrame(frame);
    }, []);
    return isDue ? children : React.createElement("section", { className: "card", style: { height } });
  };
})();
