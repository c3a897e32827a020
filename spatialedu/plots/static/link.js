const ARRAYS = { uint8: Uint8Array, float64: Float64Array };

function unpack(value, buffers) {
  if (Array.isArray(value)) return value.map((item) => unpack(item, buffers));
  if (value === null || typeof value !== "object") return value;
  if ("buffer" in value && "dtype" in value) {
    // A copy, because a buffer from the socket need not be aligned.
    const { buffer, byteOffset, byteLength } = buffers[value.buffer];
    const array = new ARRAYS[value.dtype](buffer.slice(byteOffset, byteOffset + byteLength));
    return value.shape ? Object.assign(array, { shape: value.shape }) : array;
  }
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpack(item, buffers)]));
}

/**
 * Keep JupyterLab from showing the kernel as busy with our messages. It would repaint the toolbar, the status bar
 * and the tab's icon twice for each, which takes longer than the answer. A view says by itself when it has to wait.
 */
function hideBusySignals(kernel) {
  if (!kernel?._handleMessage || !kernel.anyMessage || kernel.spatialeduRequests) return;
  const requests = (kernel.spatialeduRequests = new Set()), handle = kernel._handleMessage;
  kernel.anyMessage.connect((_, { msg, direction }) => {
    if (direction === "send" && msg.content.data?.content?.spatialedu) requests.add(msg.header.msg_id);
  });
  kernel._handleMessage = async function (message) {
    const hidden = message.content.execution_state === "busy" && requests.delete(message.parent_header.msg_id);
    if (!hidden) await handle.call(this, message);
  };
}

/** The plain widget model over which the kernel talks to the views of an anywidget model. `View` in Python says why. */
export function findLine(model) {
  return model.widget_manager.get_model(model.get("_message_line").replace("IPY_MODEL_", ""));
}

/** One view's link to the kernel. Every view of a widget hears every message, so they carry an address. */
export class Link {
  /**
   * `lose` is called if the kernel is restarted or shut down, which takes the widget with it.
   * `resume` is called when a broken connection is back. Messages that were on their way may be gone.
   */
  constructor(model, line, { receive, lose, resume }) {
    this.model = model;
    this.line = line;
    this.kernel = model.widget_manager.kernel; // only JupyterLab and Notebook give it
    this.id = Math.random().toString(36).slice(2);
    this.listener = (message, buffers) => receive(unpack(message, buffers), message.view === this.id, buffers);
    this.watcher = () => this.isLost && lose();
    this.resumer = (_, status) => status === "connected" && !this.isLost && resume();
    line.on("msg:custom", this.listener);
    line.on("comm_live_update", this.watcher);
    this.kernel?.disposed.connect(this.watcher);
    this.kernel?.connectionStatusChanged.connect(this.resumer);
  }

  get isShutDown() {
    return Boolean(this.kernel?.isDisposed);
  }

  get isLost() {
    return this.isShutDown || this.line.comm_live === false;
  }

  send(message) {
    if (this.isLost) return this.watcher();
    hideBusySignals(this.kernel);
    this.model.send({ ...message, view: this.id, spatialedu: true });
  }

  close() {
    this.line.off("msg:custom", this.listener);
    this.line.off("comm_live_update", this.watcher);
    this.kernel?.disposed.disconnect(this.watcher);
    this.kernel?.connectionStatusChanged.disconnect(this.resumer);
  }
}
