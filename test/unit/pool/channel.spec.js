import { EventEmitter } from 'node:events';
import { expect } from 'chai';
import { onMessage, sendMessage } from '../../../src/pool/child/channel.ts';

describe("the channel to a worker's child", () => {
  it('delivers each message whole, however it is cut', () => {
    const sent = [
      ['', Buffer.alloc(0)],
      ['größe \ud800', Buffer.from('abc')],
      ['long', Buffer.alloc(70000, 'xyz')],
    ];
    for (const size of [1, 7, 10, 11, 65536, Infinity]) {
      const [socket, received] = [new EventEmitter(), []];
      socket.write = (bytes) => {
        for (let at = 0; at < bytes.length; at += size) socket.emit('data', bytes.subarray(at, at + size));
      };
      onMessage(socket, (...message) => received.push(message));
      for (const message of sent) sendMessage(socket, ...message);
      expect(received).to.deep.equal(sent);
    }
  });
});
