// Load the page again when the report changes, and show what the build has to say meanwhile.
(() => {
  const edition = document.currentScript.dataset.edition;
  const banner = document.createElement("div");
  banner.id = "preview-message";
  banner.setAttribute("role", "status");
  banner.hidden = true;
  banner.style.cssText = `position: fixed; inset: auto 0 0; z-index: 10000; max-height: 45vh;
    overflow: auto; overflow-wrap: anywhere; padding: 0.6rem 1.2rem; white-space: pre-wrap;
    color: white; font: 1rem/1.5 system-ui, sans-serif`;
  document.body.append(banner);

  function show(text, colour = "#37474f") {
    if (banner.textContent !== text) banner.textContent = text; // or it could not be selected
    banner.style.background = colour;
    banner.hidden = !text;
  }

  // Asking often, unlike holding a connection open, works for any number of tabs.
  async function ask() {
    try {
      const now = await (await fetch("/_preview.json")).json();
      if (now.edition !== edition) return location.reload();
      if (now.busy) show("Updating…");
      else if (now.error) {
        const stale = edition ? "This is the last good report, without your latest change.\n" : "";
        show(`${stale}${now.error}`, "#9b1c1c");
      } else show("");
      setTimeout(ask, 150);
    } catch {
      show("The preview has stopped, so this page may be out of date.");
      setTimeout(ask, 2000);
    }
  }
  ask();
})();
