import { showReport } from "./report";
import { serve } from "./served";

// The same script serves `irwi view` and the HTML file of one answer, which carries its data.
const embedded = document.getElementById("answer")?.textContent;
if (embedded) showReport(JSON.parse(embedded));
else void serve();
