import { REPLAY_POLICY } from '../sessions/policy.js';
import { Session, type SessionKind } from '../sessions/session.js';
import { extend } from './extend.js';

declare module '../sessions/session.js' {
  interface Session {
    /** @deprecated Use `kind` and `setKind`. */
    role: 'normal' | 'master' | 'replica';
    /** @deprecated Use `Engine.replay`. */
    isReplaying: boolean;
    /** @deprecated Use `writeSequence` and `noteWrite`. */
    lastWrite: number;
    /** @deprecated Use `isAtomic`. */
    isRunningTransaction: boolean;
  }
}

extend(Session, {
  get role(): SessionKind {
    return this.kind;
  },
  set role(kind) {
    this.setKind(kind);
  },
  get isReplaying(): boolean {
    return this.policy === REPLAY_POLICY;
  },
  set isReplaying(isReplaying) {
    this.setPolicy(isReplaying ? REPLAY_POLICY : undefined);
  },
  get lastWrite(): number {
    return this.writeSequence;
  },
  set lastWrite(sequence) {
    this.noteWrite(sequence);
  },
  get isRunningTransaction(): boolean {
    return this.isAtomic;
  },
  set isRunningTransaction(isAtomic) {
    this.setAtomic(isAtomic);
  },
});
