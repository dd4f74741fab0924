// Requests that are not one MPI request, such as `objects.irecv`, start without a call that could be intercepted. To
// learn where the program makes them, this watches the public API.
import { Objects } from '../../comm/objects/index.ts';
import { PointToPoint } from '../../comm/point-to-point.ts';
import { describe } from '../../native/descriptions.ts';
import { Request, taskOf } from '../../request/request.ts';
import type { Task } from '../../request/task.ts';
import { type Call, callOf } from './sites.ts';

const calls = new WeakMap<Task, Call>();
/** The driven receives that finalizing has given up on. */
export const abandoned: Call[] = [];

export function drivenCall(task: Task): Call {
  return calls.get(task) ?? { text: describe(task.what), site: '' };
}

function note(request: unknown): Task | undefined {
  const task = taskOf(request);
  if (task?.driver === undefined || task.done || calls.has(task)) return undefined;
  calls.set(task, callOf(task.what));
  return task;
}

export function watchDriven(): void {
  // `await` reads `then` at once, with the program on the stack, but calls it later.
  const { then } = Request.prototype;
  Object.defineProperty(Request.prototype, 'then', {
    configurable: true,
    get() {
      note(this);
      return then;
    },
  });

  for (const receiver of [Objects.prototype, PointToPoint.prototype]) watchReceives(receiver);
}

function watchReceives(receiver: { irecv(...args: unknown[]): unknown }): void {
  const { irecv } = receiver;
  receiver.irecv = function (...args) {
    const request = irecv.apply(this, args);
    const task = note(request);
    task?.whenDone(() => {
      if (task.failed && (task.result as { code?: string })?.code === 'ERR_MPI_FINALIZED')
        abandoned.push(drivenCall(task));
    });
    return request;
  };
}
