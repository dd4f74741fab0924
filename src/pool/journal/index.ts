// Finds the results in a journal by their inputs, and records new ones.
import { deserialize } from '../../comm/objects/codec.ts';
import { callDigest, type Digest, digestOf } from './digest.ts';
import { JournalFile } from './file.ts';
import { DigestTable } from './table.ts';

/** The place for a result that the journal lacks. */
export interface Entry {
  record(result: Uint8Array): void;
}

/** One pass over the inputs of a task. The second of two equal inputs has the second of their results. */
export interface Series {
  /** The offset of the record for the next input, which is encoded, or else the place for its result. */
  find(input: Uint8Array): number | Entry;
}

/** An open journal. Its results stay on disk, and only their offsets are held. */
export class Journal {
  private readonly file: JournalFile;
  private readonly offsets = new DigestTable();
  /** The records of format 1, which all belong to the task in the header and have no version. */
  private readonly oldOffsets = new DigestTable();
  /** How many results it held when it was opened. */
  readonly records: number;

  private constructor(file: JournalFile) {
    this.file = file;
    const old: { positions: number[]; offsets: number[]; digests: number[] } = {
      positions: [],
      offsets: [],
      digests: [],
    };
    file.scan((record, offset) => {
      if (!record.positional) return this.offsets.add(record, record.number, offset);
      old.positions.push(record.number);
      old.offsets.push(offset);
      old.digests.push(record.low, record.high);
    });

    // Format 1 gives each input's position, from which the order of equal inputs follows.
    const { positions } = old;
    const order = Uint32Array.from(positions.keys()).sort((a, b) => positions[a] - positions[b] || a - b);
    const seen = new DigestTable();
    order.forEach((record, at) => {
      // Two jobs that shared a journal have left two records for a position.
      if (at > 0 && positions[order[at - 1]] === positions[record]) return;
      const digest = { low: old.digests[2 * record], high: old.digests[2 * record + 1] };
      this.oldOffsets.add(digest, seen.count(digest), old.offsets[record]);
    });
    this.records = this.offsets.size + this.oldOffsets.size;
  }

  /** Opens or creates a journal, and locks it. Refuses any other file. */
  static async open(call: string, path: string): Promise<Journal> {
    const file = await JournalFile.open(call, path);
    try {
      return new Journal(file);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  series(task: string, version: string | undefined): Series {
    const seen = new DigestTable();
    const seenOld = this.file.oldTask === task && version === undefined ? new DigestTable() : undefined;
    return {
      find: (bytes) => {
        const input = deserialize(bytes);
        const digest = callDigest(task, version, input);
        const repeat = seen.count(digest);
        const oldDigest = seenOld && digestOf(input);
        const oldOffset = oldDigest ? this.oldOffsets.get(oldDigest, seenOld.count(oldDigest)) : 0;
        return oldOffset || this.offsets.get(digest, repeat) || new Vacancy(this, digest, repeat);
      },
    };
  }

  resultAt(offset: number): Uint8Array {
    return this.file.resultAt(offset);
  }

  record(digest: Digest, repeat: number, result: Uint8Array): void {
    const offset = this.file.append(digest, repeat, result);
    if (offset !== undefined) this.offsets.add(digest, repeat, offset);
  }

  close(): Promise<void> {
    return this.file.close();
  }
}

class Vacancy implements Entry {
  private readonly journal: Journal;
  private readonly digest: Digest;
  private readonly repeat: number;

  constructor(journal: Journal, digest: Digest, repeat: number) {
    this.journal = journal;
    this.digest = digest;
    this.repeat = repeat;
  }

  record(result: Uint8Array): void {
    this.journal.record(this.digest, this.repeat, result);
  }
}
