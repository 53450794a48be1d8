// Small pieces of plain English that several parts of the page share.

/** "kitchen" takes an article, and "Anna's room" none. */
export const the = (place) => (/^\p{Ll}/u.test(place) ? `the ${place}` : place);

export const placesOf = (rooms) => new Intl.ListFormat("en-GB").format(rooms.map((room) => the(room.place)));

export const peopleIn = ({ people }) => ["Nobody", "1 person"][people] ?? `${people} people`;

export const isToday = (time) => new Date(time).toDateString() === new Date().toDateString();

export const clock = (time) => new Date(time).toLocaleString([], { timeStyle: "short", ...(!isToday(time) && { dateStyle: "medium" }) });

export const atTime = (time) => `${isToday(time) ? "at" : "on"} ${clock(time)}`;

export const lastSeen = ({ place, time }) => `Last seen in ${the(place)} ${atTime(time)}.`;

export function duration(seconds) {
  const [count, unit] = seconds >= 3600 ? [seconds / 3600, "hour"] : [seconds / 60, "minute"];
  return count.toLocaleString("en", { style: "unit", unit, unitDisplay: "long", maximumFractionDigits: 1 });
}
