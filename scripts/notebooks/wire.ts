// The Jupyter wire protocol: https://jupyter-client.readthedocs.io/en/latest/messaging.html
import { createHmac, randomUUID } from "node:crypto";
import type { Text } from "./ipynb.js";

const DELIMITER = "<IDS|MSG>";

/** The fields that we read, from whichever type of message has them. */
export interface Content {
  status: string;
  execution_state: string;
  language_info: object;
  name: string;
  text: string;
  data: Record<string, Text>;
  metadata: object;
  transient?: { display_id?: string };
}

export interface Message {
  type: string;
  /** The id of the request that caused this message. */
  parentId: string;
  content: Content;
}

function signature(key: string, parts: string[]): string {
  return createHmac("sha256", key).update(parts.join("")).digest("hex");
}

export function encodeRequest(
  { key, session }: { key: string; session: string },
  type: string,
  content: object,
): { id: string; frames: string[] } {
  const id = randomUUID();
  const date = new Date().toISOString();
  const header = { msg_id: id, msg_type: type, session, username: "neurotok", date, version: "5.3" };
  const parts = [header, {}, {}, content].map((part) => JSON.stringify(part));
  return { id, frames: [DELIMITER, signature(key, parts), ...parts] };
}

/** Returns nothing for a message that was not signed with `key`. */
export function decodeMessage(key: string, frames: Buffer[]): Message | undefined {
  const texts = frames.map(String);
  const [signed, ...parts] = texts.slice(texts.indexOf(DELIMITER) + 1).slice(0, 5);
  if (signed !== signature(key, parts)) return undefined;
  const [header, parent, , content] = parts.map((part) => JSON.parse(part));
  return { type: header.msg_type, parentId: parent.msg_id, content };
}
