// The form for a new job.

import { insist, upload } from "./api.js";
import { byID, element, say } from "./dom.js";
import { bytes } from "./format.js";

const largestJobFile = 1 << 20;

// chosen holds the data files, by name. They stay after a submission, for another with a figure changed.
const chosen = new Map();

byID("files").addEventListener("change", async ({ target }) => {
  for (const file of [...target.files]) {
    if (/\.(ya?ml|json)$/i.test(file.name) && file.size <= largestJobFile) byID("job-file").value = await file.text();
    else chosen.set(file.name, file);
  }
  target.value = "";
  say("refusal", "");
  showChosen();
});

function showChosen() {
  byID("chosen").replaceChildren(...[...chosen.values()].map((file) => {
    const remove = element("button", { type: "button", class: "plain" }, "Remove");
    remove.addEventListener("click", () => {
      chosen.delete(file.name);
      showChosen();
    });
    return element("li", {}, element("span", {}, file.name), element("span", { class: "hint" }, bytes(file.size)), remove);
  }));
}

byID("new").addEventListener("submit", async (event) => {
  event.preventDefault();
  say("refusal", "");
  byID("submit").disabled = true;
  byID("upload").hidden = false;
  try {
    location.hash = `job/${await submit(byID("job-file").value, [...chosen.values()])}`;
  } catch (error) {
    say("refusal", error.message);
  }
  byID("submit").disabled = false;
  byID("upload").hidden = true;
});

async function submit(jobFile, files) {
  const size = files.reduce((sum, file) => sum + file.size, 0);
  await insist("FindParts", { size }); // refuses an upload that is too large before it starts
  const bar = Object.assign(byID("upload"), { max: size || 1, value: 0 });
  const uploaded = [];
  for (const file of files) uploaded.push(await upload(file, (sent) => (bar.value += sent)));
  // The key lets the call be repeated without starting the job twice.
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  return (await insist("SubmitJob", { jobFile, files: uploaded, key })).status.id;
}
