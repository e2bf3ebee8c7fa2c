// Days are strings such as 2025-03-10, as in the API. They are reckoned in UTC, where no day is skipped.

const WEEKDAYS = ["SUNDAY", "MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY"];

export const todayIn = (timeZone: string): string => new Date().toLocaleDateString("sv", { timeZone });

export const addDays = (day: string, days: number): string => new Date(Date.parse(day) + days * 86_400_000).toISOString().slice(0, 10);

export const startOfWeek = (day: string, weekStart: string): string =>
  addDays(day, -((new Date(day).getUTCDay() - WEEKDAYS.indexOf(weekStart) + 7) % 7));

export const formatDay = (day: string, options: Intl.DateTimeFormatOptions = {}): string =>
  new Date(day).toLocaleDateString(undefined, { day: "numeric", month: "short", timeZone: "UTC", ...options });

/** 1:30, with seconds where there are any or they are asked for. */
export function formatDuration(seconds: number, withSeconds = seconds % 60 > 0): string {
  const twoDigits = (value: number): string => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}${withSeconds ? `:${twoDigits(seconds)}` : ""}`;
}

/** Reads 1:30, 1.5, 1,5, 90m and 1h 30m as seconds. */
export function parseDuration(text: string): number | undefined {
  const plain = text.toLowerCase().replaceAll(" ", "").replace(",", ".");
  const match =
    /^(\d{1,4}):([0-5]\d)(?::([0-5]\d))?$/.exec(plain) ??
    /^(\d{0,4}\.?\d{1,4})h?$/.exec(plain) ??
    /^(?:(\d{1,4})h)?(\d{1,5})(?:m|min)?$/.exec(plain);
  if (!match) return undefined;
  const [, hours = 0, minutes = 0, seconds = 0] = match;
  return Math.round(Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}
