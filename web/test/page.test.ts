// The page in a real browser, against the real command. The tests run in one process, to share the browser.

import "./page/places";
import "./page/queries";
import "./page/questions";
import "./page/versions";
import "./page/markup";
