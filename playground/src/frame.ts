// Runs in the frame of a view's page, where the playground cannot hear the keys.

addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  parent.postMessage("run", "*");
});
