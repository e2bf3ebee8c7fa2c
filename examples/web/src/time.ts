// Days are strings such as 2025-03-10, as in the API. They are reckoned in UTC, where no day is skipped.

const WEEKDAYS = ["SUNDAY", "MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY"];

export const todayIn = (timeZone: string): string => new Date().toLocaleDateString("sv", { timeZone });

export const addDays = (day: string, days: number): string => new Date(Date.parse(day) + days * 86_400_000).toISOString().slice(0, 10);

export const startOfWeek = (day: string, weekStart: string): string =>
  addDays(day, -((new Date(day).getUTCDay() - WEEKDAYS.indexOf(weekStart) + 7) % 7));

export const daysOfWeek = (first: string): string[] => Array.from({ length: 7 }, (_, days) => addDays(first, days));

export const formatDay = (day: string, options: Intl.DateTimeFormatOptions = {}): string =>
  new Date(day).toLocaleDateString(undefined, { day: "numeric", month: "short", timeZone: "UTC", ...options });

export const formatSpan = (from: string, to: string): string =>
  `${formatDay(from, from.slice(0, 4) === to.slice(0, 4) ? {} : { year: "numeric" })} – ${formatDay(to, { year: "numeric" })}`;

/** 1:30, with seconds where there are any or they are asked for. */
export function formatDuration(seconds: number, withSeconds = seconds % 60 > 0): string {
  const twoDigits = (value: number): string => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}${withSeconds ? `:${twoDigits(seconds)}` : ""}`;
}

export const DURATION_HINT = "Write it as 1:30, 1.5, 8h or 90.";

/** Reads 1:30, 1.5, 1,5, 8h, 90m and 1h 30m as seconds. A whole number is hours up to 12, and minutes above that. */
export function parseDuration(text: string): number | undefined {
  // Only a unit may have spaces beside it, or 7 30 would be 730.
  const plain = text.trim().toLowerCase().replace(/ *([a-z]+) */g, "$1").replace(",", ".");
  if (/^\d{1,5}$/.test(plain)) return Number(plain) * (Number(plain) > 12 ? 60 : 3600);
  const match =
    /^(\d{1,4}):([0-5]\d)(?::([0-5]\d))?$/.exec(plain) ??
    /^(\d{0,4}\.?\d{1,4})h?$/.exec(plain) ??
    /^(?:(\d{1,4})h)?(\d{1,5})(?:m|min)?$/.exec(plain);
  if (!match) return undefined;
  const [, hours = 0, minutes = 0, seconds = 0] = match;
  return Math.round(Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/** An instant as a `datetime-local` field has it: on this device's clock, to the minute. */
export const toLocalMinute = (instant: string): string => new Date(instant).toLocaleString("sv").slice(0, 16).replace(" ", "T");
