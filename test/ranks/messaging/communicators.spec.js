import { expect } from 'chai';
import { AttributeKey, Group, init, PROC_NULL } from 'tsmpi';
import { expectRefusal, freed, outOfRange, range, withOwned, wrongType, wrongValue } from './elements.js';

const universe = init();
const { world, self } = universe;
const { rank, size } = world;
const ranks = range(size);
const evens = ranks.filter((r) => r % 2 === 0);

/** The world's ranks that a communicator holds, in its order, as they tell it themselves. */
const membersOf = (comm) => comm && [...comm.allgather(rank)];

describe('groups', () => {
  it('follow the set operations of the standard, in its order', () =>
    withOwned((own) => {
      const all = own(world.group());
      const holds = (group, members) => {
        own(group);
        expect(group.translateRanks(range(group.size), all)).to.deep.equal(members);
        expect(group.rank).to.equal(members.includes(rank) ? members.indexOf(rank) : undefined);
      };
      const lists = [[], ranks, ranks.toReversed(), evens, ranks.slice(1), [size - 1]];
      for (const first of lists) {
        holds(all.incl(first), first);
        holds(
          all.excl(first),
          ranks.filter((r) => !first.includes(r)),
        );
        for (const second of lists) {
          const [a, b] = [own(all.incl(first)), own(all.incl(second))];
          holds(a.union(b), [...new Set([...first, ...second])]);
          holds(
            a.intersection(b),
            first.filter((r) => second.includes(r)),
          );
          holds(
            a.difference(b),
            first.filter((r) => !second.includes(r)),
          );
          const similar = `${first.toSorted()}` === `${second.toSorted()}`;
          expect(a.compare(b)).to.equal(`${first}` === `${second}` ? 'identical' : similar ? 'similar' : 'unequal');
          expect(a.translateRanks(range(a.size), b)).to.deep.equal(
            first.map((r) => (second.includes(r) ? second.indexOf(r) : undefined)),
          );
        }
      }
      holds(all.rangeIncl([[size - 1, 0, -1]]), ranks.toReversed());
      holds(
        all.rangeExcl([[0, size - 1, 2]]),
        ranks.filter((r) => r % 2 === 1),
      );
      holds(Group.empty(), []);
      expect(all.translateRanks([PROC_NULL], all)).to.deep.equal([PROC_NULL]);
    }));

  it('refuse ranks that are not there, or are listed twice', () => {
    const all = world.group();
    outOfRange(() => all.incl([size]), /"ranks\[0\]"/);
    outOfRange(() => all.excl([0, 0]), /rank 0 is listed twice/);
    outOfRange(() => all.rangeIncl([[0, 0, 0]]), /stride of 0/);
    outOfRange(() => all.translateRanks([size], all), /"ranks\[0\]"/);
    wrongType(() => all.union(world), /"other" must be a Group/);
    all.free();
    all.free();
    freed(() => all.incl([]));
  });
});

describe('communicators', () => {
  it('duplicate into a channel of their own, blocking or not', async () => {
    for (const copy of [world.dup(), await world.idup()]) {
      const sends = [copy, world].map((comm, i) => comm.isend(Int32Array.of(i), rank));
      expect([world, copy].map((comm) => comm.recv(Int32Array, rank).data[0])).to.deep.equal([1, 0]);
      await Promise.all(sends);
      expect([membersOf(copy), copy.compare(world), copy.compare(copy)]).to.deep.equal([
        ranks,
        'congruent',
        'identical',
      ]);
      copy.free();
    }
  });

  it('split by colour, ordered by key and then by rank', () =>
    withOwned((own) => {
      expect(membersOf(own(world.split(rank % 2)))).to.deep.equal(ranks.filter((r) => r % 2 === rank % 2));
      const reversed = own(world.split(7, -rank));
      expect([reversed.rank, reversed.compare(world)]).to.deep.equal([
        size - 1 - rank,
        size > 1 ? 'similar' : 'congruent',
      ]);
      expect(membersOf(own(world.split(rank === 0 ? undefined : 0)))).to.deep.equal(
        rank === 0 ? undefined : ranks.slice(1),
      );
      expect(self.compare(world)).to.equal(size > 1 ? 'unequal' : 'congruent');
      outOfRange(() => world.split(-1), /"color"/);
    }));

  it('split by host', () =>
    withOwned((own) => {
      const hosts = world.ragged.allgather(Buffer.from(universe.processorName)).parts.map(String);
      expect(membersOf(own(world.splitShared(-rank)))).to.deep.equal(
        ranks.filter((r) => hosts[r] === hosts[rank]).reverse(),
      );
    }));

  it('are made from a group, by all ranks or by its members alone', () =>
    withOwned((own) => {
      const all = own(world.group());
      const group = own(all.incl(evens.toReversed()));
      const expected = rank % 2 === 0 ? evens.toReversed() : undefined;
      expect(membersOf(own(world.create(group)))).to.deep.equal(expected);
      if (expected) expect(membersOf(own(world.createGroup(group, { tag: 5 })))).to.deep.equal(expected);
      else expect(world.createGroup(group)).to.equal(undefined);
      expect(world.create(own(Group.empty()))).to.equal(undefined);
      if (size > 1) outOfRange(() => self.create(all), /members of "group" are not in self/);
    }));

  it('throw when used after they are freed, and cannot be predefined and freed', () => {
    const copy = self.dup();
    copy.free();
    copy.free();
    for (const use of [() => copy.barrier(), () => copy.dup(), () => copy.name, () => self.compare(copy)]) freed(use);
    expectRefusal(() => world.free(), Error, 'ERR_INVALID_STATE', /world cannot be freed/);
  });

  it('take hints, and give back those in use', function () {
    // Open MPI's ucx layer uses neither hint, and so need not give them back.
    if (process.env.OMPI_MCA_pml === 'ucx' && init().libraryVersion.startsWith('Open MPI')) this.skip();
    return withOwned((own) => {
      const copy = own(world.dup({ info: { mpi_assert_no_any_source: true, 'ünknown key': 'ü' } }));
      copy.setInfo({ mpi_assert_no_any_source: true, mpi_assert_allow_overtaking: 'true' });
      expect(copy.getInfo()).to.include({ mpi_assert_no_any_source: 'true', mpi_assert_allow_overtaking: 'true' });
    });
  });
});

describe('attributes', () => {
  it('are cached under their own key, until deleted', () =>
    withOwned((own) => {
      const [comm, key, value] = [own(self.dup()), new AttributeKey(), { any: 'thing' }];
      comm.setAttribute(key, value);
      expect(comm.getAttribute(key)).to.equal(value);
      expect([self.getAttribute(key), comm.getAttribute(new AttributeKey())]).to.deep.equal([undefined, undefined]);
      expect([comm.deleteAttribute(key), comm.deleteAttribute(key), comm.getAttribute(key)]).to.deep.equal([
        true,
        false,
        undefined,
      ]);
      wrongType(() => comm.setAttribute('key', 1), /"key" must be an AttributeKey/);
    }));

  it('are copied and deleted as their key says', () => {
    const deleted = [];
    const onDelete = (value) => deleted.push(value);
    const [copied, plain] = [new AttributeKey({ copy: (n) => n + 1, onDelete }), new AttributeKey({ onDelete })];
    const comm = self.dup();
    comm.setAttribute(copied, 1);
    comm.setAttribute(plain, 'old');
    comm.setAttribute(plain, 'new');
    const copies = [comm.dup(), comm.idup().wait()];
    for (const copy of copies)
      expect([copy.getAttribute(copied), copy.getAttribute(plain)]).to.deep.equal([2, undefined]);
    for (const each of [comm, ...copies]) each.free();
    expect(deleted).to.deep.equal(['old', 'new', 1, 2, 2]);
  });

  it('include the tag limit, which is the greatest tag that works', () => {
    const tag = universe.tagUpperBound;
    expect(tag).to.be.at.least(32767);
    expect(self.sendrecv(Int8Array.of(1), 0, new Int8Array(1), 0, { sendTag: tag }).tag).to.equal(tag);
    outOfRange(() => self.send(Int8Array.of(1), 0, { tag: tag + 1 }), `from 0 to ${tag}`);
  });
});

describe('strings that cross into C', () => {
  /** The limit that a refusal states. */
  function limitOf(use) {
    try {
      use('x'.repeat(100_000));
    } catch (error) {
      expect(error).to.be.an.instanceOf(RangeError);
      return Number(/this MPI allows (\d+)/.exec(error.message)[1]);
    }
    return expect.fail('a string of 100,000 bytes was taken');
  }

  it('come back whole as UTF-8, up to the limit in bytes', () =>
    withOwned((own) => {
      const comm = own(self.dup());
      const rename = (name) => (comm.name = name);
      const limit = limitOf(rename);
      for (const name of ['größe ✓ 🧮', '%s %n', '', 'x'.repeat(limit), `${'x'.repeat(limit - 2)}é`]) {
        rename(name);
        expect(comm.name).to.equal(name);
      }
      outOfRange(() => rename(`${'x'.repeat(limit - 1)}é`), `has ${limit + 1} bytes as UTF-8`);
      expect(world.name).to.equal('MPI_COMM_WORLD');
    }));

  it('are taken as hints up to the stated limits', () =>
    withOwned((own) => {
      const comm = own(self.dup());
      for (const hint of [(text) => comm.setInfo({ [text]: 'v' }), (text) => comm.setInfo({ key: text })]) {
        const limit = limitOf(hint);
        hint('x'.repeat(limit));
        outOfRange(() => hint('x'.repeat(limit + 1)), /bytes as UTF-8/);
      }
    }));

  it('are refused with a NUL or half a character, never cut', () =>
    withOwned((own) => {
      const comm = own(self.dup());
      comm.name = 'kept';
      for (const [text, flaw] of [
        ['a\0b', /a NUL character/],
        ['a\ud800', /a lone surrogate/],
      ]) {
        wrongValue(() => (comm.name = text), flaw);
        wrongValue(() => comm.setInfo({ [text]: 'v' }), flaw);
        wrongValue(() => comm.dup({ info: { key: text } }), flaw);
      }
      wrongType(() => (comm.name = 5), /must be a string/);
      wrongType(() => comm.setInfo(new Map()), /must be a plain object/);
      expect(comm.name).to.equal('kept');
    }));
});
