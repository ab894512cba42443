//! An exact verifier for concurrent programs with unbounded stacks and counters.

mod budget;
mod decide;
mod diagnostic;
mod id;
mod interpret;
mod monoid;
mod program;
mod system;
mod trace;
