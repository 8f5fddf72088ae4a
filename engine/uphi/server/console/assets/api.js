// Requests to the server. Paths are relative, so that a proxy may put the console under any prefix.

const PATIENCE = { look: 10_000, write: 30_000 }; // milliseconds

/** What the server refused, or, with the status 0, did not answer. */
export class Failure extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }

  /** A write that failed so may have been carried out all the same. */
  get isUncertain() {
    return this.status === 0 || this.status >= 500;
  }

  /**
   * Any other error is a fault of the console's own, and must not pass for the server's.
   * @param {unknown} error
   */
  static from(error) {
    if (error instanceof Failure) return error;
    throw error;
  }
}

export class Api {
  #token;
  #onRefusal;

  /**
   * @param {string} token empty for none
   * @param {() => void} onRefusal called when the server does not know the token
   */
  constructor(token, onRefusal) {
    this.#token = token;
    this.#onRefusal = onRefusal;
  }

  /**
   * @param {string} path
   * @param {Record<string, string | number>} query
   */
  async get(path, query = {}) {
    const keys = new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]));
    return parsed((await this.exchange(`${path}?${keys}`, { signal: AbortSignal.timeout(PATIENCE.look) })).body);
  }

  /**
   * A question that takes a body, and should be answered at once.
   * @param {string} path
   * @param {object} body
   */
  lookUp(path, body) {
    return this.call("POST", path, body, AbortSignal.timeout(PATIENCE.look));
  }

  /**
   * With no `signal`, it waits for as long as the server works.
   * @param {"GET" | "POST" | "DELETE"} method
   * @param {string} path
   * @param {object} [body]
   * @param {AbortSignal} [signal]
   */
  async call(method, path, body, signal) {
    const sent = body && { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
    return parsed((await this.exchange(path, { method, signal, ...sent })).body);
  }

  /**
   * @param {"POST" | "DELETE"} method
   * @param {string} path
   * @param {object} [body]
   */
  write(method, path, body) {
    return this.call(method, path, body, AbortSignal.timeout(PATIENCE.write));
  }

  /**
   * @param {string} path
   * @param {RequestInit} request
   * @returns {Promise<{ status: number, tag: string, body: ArrayBuffer }>}
   */
  async exchange(path, request) {
    const headers = { ...request.headers, ...(this.#token && { Authorization: `Bearer ${asBytes(this.#token)}` }) };
    let response, body;
    try {
      response = await fetch(`.${path}`, { ...request, headers, cache: "no-store" });
      body = await response.arrayBuffer();
    } catch {
      throw new Failure(0, "the server does not answer");
    }
    if (response.status === 401) this.#onRefusal();
    if (response.status >= 400) throw new Failure(response.status, complaint(response.status, body));
    return { status: response.status, tag: response.headers.get("ETag") ?? "", body };
  }
}

/**
 * A route that is asked again and again, and answers in full only when it has changed.
 * @template T
 */
export class Feed {
  /** @type {T | undefined} */
  value;
  #tag = "";
  #asked = 0;
  #answered = 0;

  /**
   * @param {Api} api
   * @param {string} path
   * @param {(body: ArrayBuffer) => T} read
   */
  constructor(api, path, read = parsed) {
    this.api = api;
    this.path = path;
    this.read = read;
  }

  async refresh() {
    const turn = ++this.#asked;
    const headers = this.#tag ? { "If-None-Match": this.#tag } : undefined;
    const { status, tag, body } = await this.api.exchange(this.path, {
      headers,
      signal: AbortSignal.timeout(PATIENCE.look),
    });
    if (status === 304 || turn < this.#answered) return; // a slow reply must not undo a later one
    this.#answered = turn;
    this.#tag = tag;
    this.value = this.read(body);
  }
}

/**
 * A browser would resolve an id such as `..`, if a plain slash stood before it.
 * @param {string} collection
 * @param {string} id
 */
export function pathTo(collection, id) {
  return id === "." || id === ".." ? `${collection}%2F${id}` : `${collection}/${encodeURIComponent(id)}`;
}

/** @param {ArrayBuffer} body */
function parsed(body) {
  try {
    return JSON.parse(new TextDecoder().decode(body));
  } catch {
    throw new Failure(0, "something other than uphi answers at this address");
  }
}

/**
 * @param {number} status
 * @param {ArrayBuffer} body
 */
function complaint(status, body) {
  try {
    const said = parsed(body);
    if (typeof said === "string") return said;
  } catch {} // a proxy's own page
  return `the server answers with the status ${status}`;
}

/**
 * A header holds bytes, and the server reads a token as UTF-8.
 * @param {string} text
 */
function asBytes(text) {
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join("");
}
