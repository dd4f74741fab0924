// The call frame and the codes that cross it. CMake turns each `export const` line of this file into a C++ constant,
// so keep to one integer literal a line.

// The frame's 32-bit slots.
export const CODE = 0;
export const COMM = 1;
export const KIND = 2;
export const FORM = 3;
export const FLAGS = 4;
export const OP = 5;
export const HANDLE = 6;
export const LENGTH = 7;
// These come in pairs: add FIRST or SECOND, for the first or the second buffer of a call.
export const TYPE = 8;
export const PEER = 10;
export const TAG = 12;
export const PIECES = 14;
export const ELEMENT_BYTES = 16;
export const STATUS_SOURCE = 18;
export const STATUS_TAG = 19;

// The frame's 64-bit floating-point slots, which follow the 32-bit ones. COUNT, OFFSET and PER_PEER are pairs.
export const COUNT = 10;
export const OFFSET = 12;
export const PER_PEER = 14;
export const STATUS_BYTES = 16;
export const DISTANCE = 17;

// From byte TRAYS, room for a copy of the first buffer and of the second. ELEMENT_BYTES is IN_TRAY where that is used.
export const TRAYS = 192;
export const TRAY_BYTES = 64;
export const IN_TRAY = 0;
export const FRAME_BYTES = 320;

export const FIRST = 0;
export const SECOND = 1;
export const NO_HANDLE = -1;
export const WORLD_HANDLE = 0;
export const SELF_HANDLE = 1;

// In CODE: 0 is success, a positive value is MPI's error code, and these are the addon's own refusals.
export const REFUSED_HANDLE = -1;
export const REFUSED_BOUNDS = -2;
export const REFUSED_OVERLAP = -3;
export const REFUSED_FINALIZED = -4;
export const REFUSED_IN_CLOSURE = -5;
export const REFUSED_CLOSURE_LIMIT = -6;
export const REFUSED_IN_USE = -7;
export const CANCELLED = -8;

// In FORM.
export const BLOCKING = 0;
export const NONBLOCKING = 1;
export const PERSISTENT = 2;
// The addon gets this as NONBLOCKING. It completes before any code of the program can run, so it needs no pin.
export const BRIEF = 3;

// In FLAGS.
export const IN_PLACE = 1;
export const KNOWN_DISJOINT = 2;
export const TAKE_MESSAGE = 4;
export const TO_SELF = 8;
export const AS_BYTES = 16;
export const TEST_AT_ONCE = 32;

// In KIND, for a transfer. The send modes are in the shim's order.
export const SEND_STANDARD = 0;
export const SEND_BUFFERED = 1;
export const SEND_SYNCHRONOUS = 2;
export const SEND_READY = 3;
export const RECEIVE = 4;
export const RECEIVE_MATCHED = 5;

// In KIND, for a collective.
export const BARRIER = 0;
export const BCAST = 1;
export const GATHER = 2;
export const GATHERV = 3;
export const SCATTER = 4;
export const SCATTERV = 5;
export const ALLGATHER = 6;
export const ALLGATHERV = 7;
export const ALLTOALL = 8;
export const ALLTOALLV = 9;
export const ALLTOALLW = 10;
export const REDUCE = 11;
export const ALLREDUCE = 12;
export const SCAN = 13;
export const EXSCAN = 14;
export const REDUCE_SCATTER = 15;
export const REDUCE_SCATTER_BLOCK = 16;
export const REDUCE_LOCAL = 17;
export const NEIGHBOR_ALLGATHER = 18;
export const NEIGHBOR_ALLGATHERV = 19;
export const NEIGHBOR_ALLTOALL = 20;
export const NEIGHBOR_ALLTOALLV = 21;
export const NEIGHBOR_ALLTOALLW = 22;

// In KIND, for completing requests.
export const WAIT_ALL = 0;
export const WAIT_SOME = 1;
export const TEST_SOME = 2;

// One completed request in the list that comes back.
export const OUTCOME_SLOT = 0;
export const OUTCOME_CODE = 1;
export const OUTCOME_SOURCE = 2;
export const OUTCOME_TAG = 3;
export const OUTCOME_BYTES = 4;
export const OUTCOME_LENGTH = 5;

// In OP: the index of a predefined operation, or one of these.
export const OP_NONE = -1;
export const OP_CLOSURE = -2;
export const OP_COMMUTATIVE_CLOSURE = -3;
export const CLOSURE_LIMIT = 2048;

// Special ranks and tags, the same under every MPI. They lie far from zero, so that `rank - 1` is never one of them.
export const ANY_SOURCE = -1001;
export const ANY_TAG = -1002;
export const PROC_NULL = -1003;
export const ROOT = -1004;
export const UNDEFINED = -1005;
