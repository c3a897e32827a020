const WIDGET_OUTPUT = "application/vnd.jupyter.widget-view+json";

/**
 * After a reload, show the widgets that JupyterLab gave up on a moment too soon.
 *
 * An output looks for its model for two seconds. If the models arrive during its last pause, which is long on a busy
 * page, it does not look again and says "model not found" for good. Setting its data anew makes it look once more.
 */
export async function reviveOutputs(manager) {
  const seen = (window.spatialeduManagers ??= new WeakSet());
  const notebook = manager.context?.model;
  if (!notebook?.cells || seen.has(manager)) return;
  seen.add(manager);

  // A search that has to fail outlasts all that began before it, so afterwards each output has a view or has given up.
  await manager.get_model("no model has this id").catch(() => {});
  if (notebook.isDisposed) return;

  for (const output of [...notebook.cells].flatMap(outputsOf)) {
    const id = output.data[WIDGET_OUTPUT]?.model_id;
    if (!manager.has_model(id)) continue;
    const { views } = await manager.get_model(id);
    if (!views || Object.keys(views).length > 0) continue;
    const wasChanged = notebook.dirty;
    output.setData({ data: output.data });
    notebook.dirty = wasChanged;
  }
}

function outputsOf({ outputs }) {
  return Array.from({ length: outputs?.length ?? 0 }, (_, index) => outputs.get(index));
}
