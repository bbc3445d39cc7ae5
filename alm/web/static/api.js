// Requests to the server. Each carries the token that this script was fetched with.

const token = new URL(import.meta.url).search;

export const address = (path) => `/api/${path}${token}`;

// `field` is the dotted key that the message is about, if there is one. A `status` of 422 means bad input.
export class Refusal extends Error {
  constructor(message, field = null, status = null) {
    super(message);
    Object.assign(this, { field, status });
  }
}

// A GET, or with a body a POST.
export async function ask(path, body) {
  const options = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    keepalive: path.endsWith("/cancel"), // so that it outlives the page
  };
  let response;
  try {
    response = await fetch(address(path), options);
  } catch {
    throw new Refusal("The server does not answer. Start alm serve again, and open the address that it prints.");
  }
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  const { status } = response;
  throw new Refusal(answer?.error ?? `The server refused, with status ${status}.`, answer?.field, status);
}
