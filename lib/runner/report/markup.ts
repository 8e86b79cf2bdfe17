import { escapeMarkup } from "../../plot/escape.js";

/** Text that is already HTML. */
export class Markup {
  constructor(readonly text: string) {}
}

/** A template that escapes whatever is put in it, unless that is markup itself. Lists are joined; false is nothing. */
export function markup(strings: TemplateStringsArray, ...values: unknown[]): Markup {
  const show = (value: unknown): string => {
    if (Array.isArray(value)) return value.map(show).join("\n");
    if (value instanceof Markup) return value.text;
    return value === false ? "" : escapeMarkup(String(value));
  };
  return new Markup(String.raw({ raw: strings }, ...values.map(show)));
}

export function notice(text: string): Markup {
  return markup`${text !== "" && markup`<p class="notice">${text}</p>`}`;
}
