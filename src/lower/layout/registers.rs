//! The part of a control state that says who may move, and what is left of an unfinished step.

use super::bits::BitField;
use super::memory::{Fresh, StoreId};
use crate::base::limits::MAX_COUNTER_CONSTANT;
use crate::model::trace::ViolationKind;

/// The fields of the control state that belong to no variable.
#[derive(Default)]
pub struct Registers {
    /// The thread that keeps the others out, plus one.
    pub owner: BitField,
    /// The unfinished part of a step: a [`StepPhase`] in three fields.
    pub phase: BitField,
    pub subject: BitField,
    pub scratch: BitField,
    /// Under a bound on thread switches: the last thread to move, plus one, and the switches so far.
    pub last: BitField,
    pub switches: BitField,
}

#[derive(Clone, Copy)]
pub enum StepPhase {
    Idle,
    Counting {
        counter: StoreId,
        up: bool,
        left: u64,
    },
    /// Finding out whether a natural counter holds an amount above the limit: if not, the step only waits.
    Probing {
        counter: StoreId,
        left: u64,
    },
    /// Emptying the top frame before it is discarded.
    Closing(StoreId),
    /// Emptying the local memories before returning. The result counts from its lowest value.
    Returning {
        result: u64,
    },
    /// Choosing the free values of a new scope, one per transition.
    Choosing {
        list: u32,
        done: u64,
    },
    /// The access has happened, and storing what it delivered is a violation.
    Failed(ViolationKind),
}

const STORE_FAULTS: [ViolationKind; 3] =
    [ViolationKind::Range, ViolationKind::Index, ViolationKind::Division];

impl Registers {
    pub const LAST_PHASE: u64 = 7;
    /// A counter that holds this much is taken to hold any amount.
    pub const MAX_PROBED: u64 = 4 * MAX_COUNTER_CONSTANT;

    #[inline]
    pub fn get_phase(&self, state: &[u64]) -> StepPhase {
        let code = self.phase.get(state);
        if code == 0 {
            return StepPhase::Idle;
        }
        let (subject, scratch) = (self.subject.get(state) as u32, self.scratch.get(state));
        match code {
            1 | 2 => StepPhase::Counting { counter: StoreId(subject), up: code == 1, left: scratch },
            3 => StepPhase::Closing(StoreId(subject)),
            4 => StepPhase::Returning { result: scratch },
            5 => StepPhase::Choosing { list: subject, done: scratch },
            7 => StepPhase::Probing { counter: StoreId(subject), left: scratch },
            _ => StepPhase::Failed(STORE_FAULTS[subject as usize]),
        }
    }

    pub fn set_phase(&self, state: &mut [u64], phase: StepPhase) {
        let (code, subject, scratch) = match phase {
            StepPhase::Idle | StepPhase::Counting { left: 0, .. } => (0, 0, 0),
            StepPhase::Counting { counter, up, left } => (if up { 1 } else { 2 }, counter.0, left),
            StepPhase::Probing { counter, left } => (7, counter.0, left),
            StepPhase::Closing(stack) => (3, stack.0, 0),
            StepPhase::Returning { result } => (4, 0, result),
            StepPhase::Choosing { list, done } => (5, list, done),
            StepPhase::Failed(kind) => {
                (6, STORE_FAULTS.iter().position(|&fault| fault == kind).unwrap_or(0) as u32, 0)
            }
        };
        self.phase.set(state, code);
        self.subject.set(state, subject.into());
        self.scratch.set(state, scratch);
    }

    pub fn start_scope(&self, state: &mut [u64], fresh: &Fresh) {
        fresh.values.iter().for_each(|&(slot, value)| slot.set(state, value));
        if let Some(list) = fresh.free {
            self.set_phase(state, StepPhase::Choosing { list, done: 0 });
        }
    }
}
