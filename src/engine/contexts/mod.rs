//! The exact search of the default engine: context-bounded reachability, one level at a time.
//!
//! - **Algorithm.** Level n holds the runs with n context switches. A context stays within one component
//!   of the dependence relation and uses it as a stack, so each context is a pushdown saturation (post\*)
//!   on top of a regular set of older contents, while the other components stand still. What a saturation
//!   derives are *facts*: a control state and a set of words for its component. Where a control state can
//!   access a memory that the context may not, the union of its facts is determinized and starts a context
//!   of the next level. Saturations are kept, so a later level pays only for what is new. Pushes are taken
//!   in the cheapest exact way that still converges: concretely while a control state has seen few of them,
//!   with each cycle that only pushes replaced by its iteration, and through summaries after that.
//! - **Invariant.** Once level n is done, the facts hold exactly the configurations that runs with at most n
//!   switches reach. So the first goal has the fewest switches, and a level that adds nothing proves every k.
//! - **Cost.** Summaries are finite in number, so every level ends. A saturation is cubic in its control
//!   states at worst, determinizing can be exponential, and so can the number of saturations in k.
//! - **Sources.** Qadeer and Rehof, *Context-Bounded Model Checking of Concurrent Software*, TACAS 2005, for
//!   the bound. Bouajjani, Esparza and Maler, *Reachability Analysis of Pushdown Automata: Application to
//!   Model-Checking*, CONCUR 1997, for automata as sets of stacks. Sections 3 and 4 of the paper, for
//!   contexts over any graph.

mod accelerate;
mod contents;
mod determinize;
mod facts;
mod goals;
mod levels;
mod saturate;
mod scopes;
mod search;
mod subsumption;
mod summaries;
mod witness;
mod worklist;

pub(super) use self::levels::LevelStatus;
pub(super) use self::search::{Hit, LevelSearch};
