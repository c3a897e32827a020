import { View, widgetOf } from "./view.js";

export default widgetOf(View);
