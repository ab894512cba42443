//! Reductions: one file or folder for each name that `--no-reduction` takes, with the argument for it.

pub(crate) mod jump_table;
pub(crate) mod merge_steps;
pub(crate) mod partial_order;
pub(crate) mod reset_dead;
pub(crate) mod selective_take;
pub(crate) mod slice;
pub(crate) mod symmetry;

/// Ways to make the valence system smaller. None changes which violations there are, or the fewest
/// switches that one takes. A verdict can still change: a proof gets limited effort, so `safe` on the
/// smaller system may be `bounded` on the larger, and the larger may run into a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reductions {
    /// Merges thread-local steps into the step next to them.
    pub merge_steps: bool,
    /// Resets each local once its value cannot be read again.
    pub reset_dead: bool,
    /// Leaves out variables that influence nothing or never change.
    pub slice: bool,
    /// Sorts interchangeable threads.
    pub symmetry: bool,
    /// Lets a search for reachable states leave out orders of independent steps.
    pub partial_order: bool,
}

impl Reductions {
    pub const ALL: Reductions =
        Reductions { merge_steps: true, reset_dead: true, slice: true, symmetry: true, partial_order: true };
    pub const NONE: Reductions = Reductions {
        merge_steps: false,
        reset_dead: false,
        slice: false,
        symmetry: false,
        partial_order: false,
    };
}

impl Default for Reductions {
    fn default() -> Reductions {
        Reductions::ALL
    }
}
