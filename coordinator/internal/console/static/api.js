// Calls to the coordinator's API, as JSON. The token is kept for this tab alone, and never in a cookie,
// so no other site's request can carry it.

const partSize = 896 * 1024;

export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (value) => sessionStorage.setItem("token", value),
  forget: () => sessionStorage.removeItem("token"),
};

// A Refusal has one of the API's error codes.
export class Refusal extends Error {
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

export async function call(method, request = {}) {
  const headers = { "Content-Type": "application/json" };
  if (token.get()) headers.Authorization = "Bearer " + token.get();
  let response, body;
  try {
    response = await fetch("pitcrew.v1.CoordinatorService/" + method, { method: "POST", headers, body: JSON.stringify(request) });
    body = await response.json();
  } catch {
    throw new Refusal({ code: "unavailable", message: "The coordinator is not answering." });
  }
  if (!response.ok) throw new Refusal(body);
  return body;
}

// insist repeats a call for long enough to outlast a change of leader.
export async function insist(method, request) {
  for (let wait = 250; ; wait *= 2) {
    try {
      return await call(method, request);
    } catch (error) {
      if (error.code !== "unavailable" || wait > 16000) throw error;
      await new Promise((resume) => setTimeout(resume, wait));
    }
  }
}

const uploaded = new WeakMap();

// upload sends a file, a part at a time, and returns it as SubmitJob takes it. A second try, as after a
// mistake in the job file, sends only what the cluster lacks.
export async function upload(file, advance) {
  if (!uploaded.has(file)) uploaded.set(file, []);
  const parts = uploaded.get(file);
  for (let index = 0; index * partSize < file.size; index++) {
    const piece = file.slice(index * partSize, (index + 1) * partSize);
    if (!parts[index] || (await insist("FindParts", { digests: [parts[index]] })).missing) {
      parts[index] = (await insist("UploadPart", { plain: await base64(piece, file.name) })).digest;
    }
    advance(piece.size);
  }
  return { name: file.name, size: file.size, parts };
}

function base64(blob, name) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.indexOf(",") + 1));
    reader.onerror = () => reject(new Error(`${name} cannot be read. If it has changed, choose it again.`));
    reader.readAsDataURL(blob);
  });
}
