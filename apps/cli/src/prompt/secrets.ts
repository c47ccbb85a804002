import { argumentsOf } from './scripted.js';

/** Wherever one of these stands, a password may follow: AUTH, HELLO, MIGRATE, ACL SETUSER, and commands that quote them. */
const BEFORE_PASSWORD = /^(auth2?|setuser)$/i;
const SETS_SETTINGS = /^(config|sentinel)$/i;
const SECRET_SETTING = /pass|auth|secret|token/i;
/** A JSON Web Token, or a URL with a password. */
const SECRET_VALUE = /eyJ[\w-]+\.[\w-]+\.|:\/\/[^\s/@:]*:[^\s/]*@/;

/** Whether a typed line may hold a password or a token. In doubt it says yes. */
export function holdsSecret(line: string): boolean {
  const words = argumentsOf(line)?.map(String) ?? line.split(/[\s"']+/);
  const setsSettings = words.some((word) => SETS_SETTINGS.test(word));
  return words.some(
    (word) => BEFORE_PASSWORD.test(word) || SECRET_VALUE.test(word) || (setsSettings && SECRET_SETTING.test(word)),
  );
}
