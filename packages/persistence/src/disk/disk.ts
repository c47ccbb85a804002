/**
 * The data folder. It is passed in, so a test can cut its power or fill it.
 *
 * What a call has done survives the death of the process. It survives a loss of power only after a sync: of the file
 * for its bytes, of the folder for its name. A failure is an error with the system's `code`.
 */
export interface Disk {
  /** How to name a file to the operator. */
  pathOf(name: string): string;
  /** Makes the folder if it is missing, and keeps other servers out until `unlock`. A second call does nothing. */
  lock(): void;
  unlock(): void;
  exists(name: string): boolean;
  /** `create` makes an empty file, in place of any that has the name. */
  open(name: string, mode: 'read' | 'update' | 'create'): DiskFile;
  rename(from: string, to: string): void;
  /** A missing file is no error. */
  remove(name: string): void;
  syncFolder(): void;
  /** Undefined if the file is missing. On a disk without this method, files are told apart by their bytes alone. */
  stat?(name: string): { readonly fileId: string; readonly modifiedAtMs: number } | undefined;
  /** The names in a subfolder, or with `''` in the folder itself. Empty if that is no folder that can be listed. */
  list?(folder: string): string[];
}

export interface DiskFile {
  sizeBytes(): number;
  /** Fills `target` unless the file ends first, and returns the filled part. */
  read(target: Uint8Array, offset: number): Uint8Array;
  /** Writes everything, or throws having written any part. */
  write(bytes: Uint8Array, offset: number): void;
  truncate(sizeBytes: number): void;
  /** Covers what was written before the call. After a failure those bytes may be lost, whatever a later sync says. */
  sync(): Promise<void>;
  syncNow(): void;
  /** Does not wait, and may be called while a sync is under way. */
  close(): void;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
