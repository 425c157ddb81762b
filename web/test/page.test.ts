// The panels in a real browser, against the real command. These tests run in one process, to share the browser.

import "./page/queries";
import "./page/versions";
