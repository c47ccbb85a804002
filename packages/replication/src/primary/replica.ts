import { randomBytes } from 'node:crypto';
import { TimeSlice, type Engine, type Session, type SnapshotWriter } from '@setwise/engine/internal';

const KEEP_ALIVE = Buffer.from('\n');

/** What a connection has said of itself with REPLCONF. */
export interface Introduction {
  host?: string;
  port?: number;
  /** It takes a snapshot that ends with a mark, in place of one that begins with its length. */
  takesEndMark?: boolean;
  /** It is a Setwise, and wants to hear whether its primary is one. */
  isSetwise?: boolean;
  /** It has named a version of Valkey that reads the deadlines of fields, in Valkey's own format. */
  readsValkeyFormat?: boolean;
  /** It wants the snapshot and no stream, as `redis-cli --rdb` does. */
  wantsSnapshotOnly?: boolean;
  /** It asked with SYNC, and so may never acknowledge. */
  isSilent?: boolean;
}

/** One connection that this server streams to. */
export class Replica {
  /**
   * `counting`: the snapshot is being gathered, to learn its length. `sending`: it is on its way. `loading`: it was
   * sent with an end mark, which the replica only finds if nothing follows, so the stream waits for its first ACK.
   */
  stage: 'counting' | 'sending' | 'loading' | 'online' = 'online';
  acknowledgedOffset = -1;
  /** The offset that it has on its disk. It stays -1 if the replica has no log. */
  syncedOffset = -1;
  /** When it last acknowledged, or took a piece of its snapshot. */
  heardAtMs: number;
  /** The stream since its snapshot, until it is online. */
  heldBytes = 0;

  readonly #engine: Engine;
  readonly #held: Uint8Array[] = [];

  constructor(
    engine: Engine,
    readonly session: Session,
    readonly introduction: Introduction,
  ) {
    this.#engine = engine;
    this.heardAtMs = engine.host.monotonicMs();
  }

  get host(): string {
    return this.introduction.host ?? this.session.transport.address.replace(/^\[|\]?:\d+$/g, '');
  }

  get port(): number {
    return this.introduction.port ?? 0;
  }

  get silentSeconds(): number {
    return Math.floor((this.#engine.host.monotonicMs() - this.heardAtMs) / 1000);
  }

  /** The bytes are borrowed. */
  stream(bytes: Uint8Array): void {
    if (this.introduction.wantsSnapshotOnly) return;
    if (this.stage === 'online') return this.#write(bytes);
    this.#held.push(new Uint8Array(bytes));
    this.heldBytes += bytes.length;
  }

  acknowledge(offset: number, syncedOffset: number): void {
    this.syncedOffset = syncedOffset;
    this.heardAtMs = this.#engine.host.monotonicMs();
    this.acknowledgedOffset = Math.max(this.acknowledgedOffset, offset);
    if (this.stage === 'loading') this.#goOnline();
  }

  keepAlive(): void {
    if (this.stage === 'counting') this.#write(KEEP_ALIVE);
  }

  /** Sends the snapshot at the pace at which the replica takes it, and closes it. */
  async sendSnapshot(snapshot: SnapshotWriter): Promise<void> {
    const { takesEndMark, wantsSnapshotOnly } = this.introduction;
    const pieces = piecesOf(snapshot);
    try {
      if (takesEndMark) {
        const mark = randomBytes(20).toString('hex');
        await this.#send(`$EOF:${mark}\r\n`, pieces);
        this.#write(Buffer.from(mark));
      } else {
        this.stage = 'counting';
        const copies: Uint8Array[] = [];
        await this.#forEach(pieces, (piece) => copies.push(piece.slice()));
        await this.#send(`$${copies.reduce((sum, { length }) => sum + length, 0)}\r\n`, copies);
      }
    } finally {
      snapshot.close();
    }
    if (wantsSnapshotOnly) this.session.kill();
    else if (takesEndMark) this.stage = 'loading';
    else this.#goOnline();
  }

  drop(reason: string): void {
    this.#engine.host.log.warn({ replica: `${this.host}:${this.port}`, reason }, 'Dropped a replica');
    this.session.kill();
  }

  #send(header: string, pieces: Iterable<Uint8Array>): Promise<void> {
    this.stage = 'sending';
    this.#write(Buffer.from(header));
    return this.#forEach(pieces, (piece) => this.#write(piece));
  }

  async #forEach(pieces: Iterable<Uint8Array>, use: (piece: Uint8Array) => void): Promise<void> {
    const { host } = this.#engine;
    const slice = new TimeSlice(host);
    for (const piece of pieces) {
      use(piece);
      await this.session.transport.drained!();
      if (slice.isOver) await slice.next();
      if (this.session.isClosed) return;
      this.heardAtMs = host.monotonicMs();
    }
  }

  #goOnline(): void {
    this.stage = 'online';
    this.heldBytes = 0;
    for (const bytes of this.#held.splice(0)) this.#write(bytes);
  }

  #write(bytes: Uint8Array): void {
    if (!this.session.isClosed) this.session.transport.writeRaw!(bytes);
  }
}

function* piecesOf(snapshot: SnapshotWriter): Generator<Uint8Array> {
  for (let piece; (piece = snapshot.next());) yield piece;
}
