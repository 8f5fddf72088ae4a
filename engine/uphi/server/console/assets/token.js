// The token lasts as long as its tab. It may come after a `#`, which a browser never sends.

const KEY = `uphi token for ${location.pathname}`;

/** It is taken out of the address at once. */
export function tokenInAddress() {
  const [, written] = /^#token=(.*)/.exec(location.hash) ?? [];
  if (written === undefined) return null;
  history.replaceState(null, "", location.pathname);
  return new URLSearchParams(`token=${written.replaceAll("+", "%2B")}`).get("token")?.trim() ?? "";
}

export function storedToken() {
  return storage()?.getItem(KEY) ?? null;
}

/** @param {string | null} token */
export function storeToken(token) {
  if (token === null) storage()?.removeItem(KEY);
  else storage()?.setItem(KEY, token);
}

function storage() {
  try {
    return sessionStorage;
  } catch {
    return null; // the browser blocks it, so a reload asks again
  }
}
