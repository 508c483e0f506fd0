// A display that has lost its server, or whose server hangs, must not go on looking live.
(() => {
  const { createElement: element, useEffect, useState } = window.React;
  const root = document.documentElement;
  const PATIENCE_MS = 4000;
  const plainFetch = window.fetch;
  let [waiting, quietSince, isProbing] = [0, 0, false];

  function heard(isAlive) {
    const wasLost = root.classList.contains("offline");
    quietSince = Date.now();
    root.classList.toggle("offline", !isAlive);
    if (wasLost && isAlive) window.dispatchEvent(new Event("heatlens-reconnected"));
  }

  window.fetch = async (resource, options) => {
    if (!waiting++) quietSince = Date.now();
    try {
      const reply = await plainFetch(resource, { signal: AbortSignal.timeout(600e3), ...options });
      if (reply.status === 401) location.reload();
      heard(reply.status < 502);
      return reply;
    } catch (error) {
      heard(false);
      throw error;
    } finally {
      waiting--;
    }
  };

  // A long analysis is as quiet as a hung server, but only the hung one cannot send a small file.
  setInterval(async () => {
    const isInDoubt = waiting || root.classList.contains("offline");
    if (isProbing || !isInDoubt || Date.now() - quietSince < PATIENCE_MS) return;
    isProbing = true;
    const [began, signal] = [quietSince, AbortSignal.timeout(PATIENCE_MS)];
    const reply = await plainFetch("/assets/icon.svg", { method: "HEAD", cache: "no-store", signal }).catch(() => null);
    if (began === quietSince) heard(reply?.ok ?? false);
    isProbing = false;
  }, 1000);

  // Words such as "2 s ago", which give way to `later` unless a newer `stamp` arrives in time.
  function Lapsing({ stamp, afterMs, later, children }) {
    const [lapsed, setLapsed] = useState(null);
    useEffect(() => {
      const timer = setTimeout(() => setLapsed(stamp), afterMs);
      return () => clearTimeout(timer);
    }, [stamp]);
    const [className, words] = lapsed === stamp ? ["badge warning lapsed", later] : ["muted small", children];
    return element("span", { className }, words);
  }

  window.heatlens = { ...window.heatlens, Lapsing };
})();
