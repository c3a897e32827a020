import { View } from "./view.js";

export default { render: ({ model, el }) => new View(model, el).open() };
