// Asks the coordinator.

const patience = 5000; // milliseconds

/** Returns the JSON at a path beside the page, or throws an error that can be shown. @param {string} path */
export async function get(path) {
  // Not the page's own URL, which may hold the token: fetch refuses those.
  const url = new URL(path, location.origin + location.pathname);
  const response = await fetch(url, { cache: "no-store", signal: AbortSignal.timeout(patience) }).catch(() => {
    throw new Error("the coordinator does not answer");
  });
  if (response.ok) return response.json();
  const text = await response.text();
  const json = response.headers.get("Content-Type")?.includes("json");
  throw new Error((json ? JSON.parse(text).error : text.trim()) || `the coordinator answers ${response.status}`);
}

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));
