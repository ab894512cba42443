//! The limits on what a source file may ask for. Each is far above what people write, and each
//! refusal names the limit it met.

/// Bytes of source text.
pub const MAX_SOURCE_BYTES: usize = 1 << 30;

/// Brackets of any kind open at once, and levels of operators within one expression.
pub const MAX_NESTING: usize = 256;

/// The depth of a checked expression, which later phases walk by recursion.
pub const MAX_EXPRESSION_DEPTH: usize = 500;

/// Elements of one array, over all its dimensions.
pub const MAX_ARRAY_LENGTH: u64 = 1_000_000;

/// Dimensions of one array.
pub const MAX_DIMENSIONS: usize = 16;

/// Fields of one struct, counting those of the structs in it.
pub const MAX_STRUCT_FIELDS: u64 = 256;

/// A struct has at most two to the power of this many values, so that each is one number.
pub const MAX_STRUCT_BITS: u32 = 63;

/// Values that one channel holds.
pub const MAX_CAPACITY: u64 = 65_536;

/// Variables and memories of one frame, one body or the start of a run, counting every element.
pub const MAX_ELEMENTS: u64 = 1 << 24;

/// Running threads, counting every element of an array.
pub const MAX_THREADS: u64 = 10_000;

/// The size of a constant that a counter starts at or is compared with, and of any one change to it.
pub const MAX_COUNTER_CONSTANT: u64 = 1_000_000;

/// Values that one `*` chooses among.
pub const MAX_CHOICES: u64 = 1 << 24;

/// Rounds of one `for`, or of a quantifier together with those around it.
pub const MAX_ROUNDS: u64 = 1 << 24;

/// Operations spent on the quantifiers in the constants of one file.
pub const MAX_CONSTANT_WORK: u64 = 1 << 26;

/// Operations of a starting word up to the last one that has to cancel. Reducing them is quadratic.
pub const MAX_CANCELLING_WORD: usize = 50_000;

/// A shared state or stack symbol of a pushdown system.
pub const MAX_PUSHDOWN_NUMBER: u64 = u32::MAX as u64;

/// Places of a Petri net that some run may use. Their independence is a matrix.
pub const MAX_PLACES: usize = 70_000;

/// Operations in the raw system of a Petri net.
pub const MAX_NET_OPERATIONS: usize = 1 << 25;

/// Errors reported for one file, and likewise warnings.
pub const MAX_DIAGNOSTICS: usize = 50;

/// The most steps that a trace holds. A longer run is cut here.
pub const MAX_STEPS: usize = 100_000;
