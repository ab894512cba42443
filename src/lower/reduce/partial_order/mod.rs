//! Partial-order reduction by stubborn sets (Valmari): in a state, only some of the threads move.
//!
//! A *move* takes one thread from a state at rest to the next. An *attempt* is any way into a move, whether it
//! gets through, waits or fails. A set T of threads is *stubborn* in a state s if:
//!
//! 1. Some thread of T can move. Every attempt of T waits, or is a move that makes no access and violates nothing.
//! 2. While T stands still, no other thread can come to a step that conflicts with a step of these attempts, or
//!    that could end one of their waits. `effect` and `blocks` say what conflicts, and `analysis` who can come to it.
//!
//! Let w be a run from s in which T stands still. By 2, the attempts of T are the same after w as before, and for
//! each move t among them, t w is a run too and ends where w t does. By 1 it has the same accesses in the same
//! order, so it finds the same memory and has the same context switches. Now take a run from s to something
//! that is to be found: a violation, a mark or a deadlock.
//!
//! - If T moves in it, it is w t u, and t w u ends in the same state. After t, less of it is left.
//! - If not, it is a w, and ends in no deadlock, since T can still move. Take any t. The attempts of the others
//!   get at least as far in t w as in w, with the same faults and marks. All steps that write what one property
//!   reads conflict. So if t does, the property is along w as in s, where it has been looked at. If t does not, it is
//!   the same along t w as along w. After t, as much is left.
//!
//! The second case could repeat for ever. So each reduced state names one *key* transition, and the search sees
//! to it that following keys leads to a state in which all threads move: see [`crate::system::Proviso`]. There the
//! first step of w is taken, and by induction the whole is found, with the same accesses.
//!
//! All of this holds for each memory, since no move of T looks at it. It holds with symmetry, since sorting
//! replaces a state by one with the same runs. It fails under a bound on thread switches, which t w may exceed
//! where w does not, so nothing is reduced there. Nor does it keep cycles or fairness: a search sees the reduced
//! system only if it asks, by [`crate::system::Successors::may_reduce`].

pub(crate) mod analysis;
mod blocks;
mod cells;
mod effect;
mod flow;
mod indices;
mod operands;
pub(crate) mod stubborn;
pub(crate) mod table;

pub(super) use self::indices::parts;
