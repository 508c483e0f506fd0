// The switch of language, and the calendar's names. All other text comes translated from the server.
(() => {
  document.addEventListener("click", ({ target }) => {
    const chosen = target.closest?.("[data-language]")?.dataset.language;
    if (!chosen) return;
    document.cookie = `heatlens_language=${chosen}; path=/; max-age=${400 * 86400}; samesite=lax`;
    // Not reload(), which would send a failed sign-in again.
    location.replace(location.pathname + location.search);
  });

  // Mantine's calendar looks for a Day.js locale under this name, and brings only English.
  const name = document.documentElement.lang;
  if (name === "en") return;
  const names = (count, day, style) =>
    Array.from({ length: count }, (_, at) => day(at).toLocaleDateString(name, style));
  const months = (month) => names(12, (at) => new Date(2023, at, 1), { month });
  // 1 January 2023 was a Sunday, with which Day.js starts.
  const weekdays = (weekday) => names(7, (at) => new Date(2023, 0, 1 + at), { weekday });
  window[`dayjs_locale_${name}`] = {
    name,
    months: months("long"),
    monthsShort: months("short"),
    weekdays: weekdays("long"),
    weekdaysShort: weekdays("short"),
    weekdaysMin: weekdays("short"),
  };
})();
