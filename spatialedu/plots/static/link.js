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

/** One view's line to the kernel. Every view of a widget hears every message, so they carry an address. */
export class Link {
  constructor(model, receive) {
    this.model = model;
    this.id = Math.random().toString(36).slice(2);
    this.listener = (message, buffers) => receive(unpack(message, buffers), message.view === this.id, buffers);
    model.on("msg:custom", this.listener);
  }

  send(message) {
    hideBusySignals(this.model.widget_manager?.kernel);
    this.model.send({ ...message, view: this.id, spatialedu: true });
  }

  close() {
    this.model.off("msg:custom", this.listener);
  }
}
