//! The control-flow graph of one thread, in which a call leads to the callee and a return to every caller.

use std::collections::BTreeSet;

use smallvec::{SmallVec, smallvec};

use super::effect::{Resource, ResourceEffect};
use crate::base::scc::components;
use crate::lower::compile::code::{CodePosition, NodeOp, SyncOp, ThreadCode};

type Positions = SmallVec<[CodePosition; 2]>;

/// Some of the mutexes that a thread is sure to hold.
pub type HeldMutexes = SmallVec<[Resource; 2]>;
const MAX_LOCKSET: usize = 8;

pub struct ThreadFlow {
    successors: Vec<Positions>,
    /// With a node twice if it leads here in two ways.
    pub predecessors: Vec<Positions>,
}

fn successors(thread: &ThreadCode, at: usize) -> Positions {
    let next = thread.nodes[at].next;
    match &thread.nodes[at].op {
        NodeOp::Skip | NodeOp::Atomic | NodeOp::Await { .. } | NodeOp::Assert(_) => smallvec![next],
        NodeOp::Assign { .. } | NodeOp::Choose { .. } | NodeOp::Fill { .. } | NodeOp::FillFreely(_) => {
            smallvec![next]
        }
        NodeOp::Count { .. } | NodeOp::Push { .. } | NodeOp::Pop { .. } => smallvec![next],
        NodeOp::Put { .. } | NodeOp::Take { .. } | NodeOp::Open(_) | NodeOp::Close(_) => smallvec![next],
        NodeOp::Branch { otherwise: other, .. }
        | NodeOp::Fork { otherwise: other }
        | NodeOp::Iterate { body: other, .. } => smallvec![next, *other],
        NodeOp::BeginLoop(start) => smallvec![next, start.otherwise],
        NodeOp::Switch(table) => table.chain.iter().copied().chain([next]).collect(),
        NodeOp::Match { ranges, .. } => ranges.iter().map(|&(_, arm)| arm).collect(),
        NodeOp::Either(branches) => branches.iter().copied().collect(),
        NodeOp::Sync(op) => match **op {
            SyncOp::WaitIf { otherwise, .. } => smallvec![next, otherwise],
            _ => smallvec![next],
        },
        NodeOp::Call { site, .. } => {
            smallvec![thread.routines[thread.sites[*site as usize].callee as usize].entry]
        }
        NodeOp::Return { routine, .. } => {
            thread.sites.iter().filter(|site| site.callee == *routine).map(|site| site.next).collect()
        }
        NodeOp::Spawn { .. } => smallvec![next],
        NodeOp::End => smallvec![thread.ended()],
        NodeOp::Ended => Positions::new(),
    }
}

impl ThreadFlow {
    pub fn new(thread: &ThreadCode) -> ThreadFlow {
        let successors: Vec<_> = (0..thread.nodes.len()).map(|at| successors(thread, at)).collect();
        let mut predecessors = vec![Positions::new(); successors.len()];
        for (at, next) in (0..).zip(&successors) {
            next.iter().for_each(|&next| predecessors[next as usize].push(at));
        }
        ThreadFlow { successors, predecessors }
    }

    fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.successors.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |&to| (at, to as usize)))
    }

    /// The nodes after `start` that can be reached through such as are `within`.
    pub fn reachable(
        &self,
        start: CodePosition,
        within: impl Fn(CodePosition) -> bool,
    ) -> BTreeSet<CodePosition> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(at) = pending.pop() {
            pending.extend(
                self.successors[at as usize].iter().filter(|&&next| within(next) && found.insert(next)),
            );
        }
        found
    }

    /// A number for each node, such that no step leads to a higher one.
    pub fn ranks(&self) -> Vec<u32> {
        let mut ranks = vec![0; self.successors.len()];
        for (rank, component) in (0..).zip(components(ranks.len(), self.edges())) {
            component.into_iter().for_each(|at| ranks[at] = rank);
        }
        ranks
    }

    /// Per node, the mutexes that the thread holds on every way to it. `effects` are those of each node.
    pub fn locksets(
        &self,
        thread: &ThreadCode,
        effects: &[Vec<(Resource, ResourceEffect)>],
    ) -> Vec<HeldMutexes> {
        let mut held: Vec<Option<HeldMutexes>> = vec![None; self.successors.len()];
        held[0] = Some(HeldMutexes::new());
        let mut pending = vec![0];
        while let Some(at) = pending.pop() {
            let mut after = held[at].clone().unwrap_or_default();
            after.retain(|mutex| effects[at].binary_search(&(*mutex, ResourceEffect::Remove)).is_err());
            let mut added = effects[at].iter().filter(|(_, effect)| *effect == ResourceEffect::Add);
            if let NodeOp::Sync(op) = &thread.nodes[at].op
                && matches!(**op, SyncOp::Lock(_) | SyncOp::Resume)
                && let (Some(&(mutex, _)), None) = (added.next(), added.next())
                && after.len() < MAX_LOCKSET
            {
                after.push(mutex);
            }
            for &next in &self.successors[at] {
                let before = held[next as usize].as_ref().map(HeldMutexes::len);
                let common = held[next as usize].get_or_insert_with(|| after.clone());
                common.retain(|mutex| after.contains(mutex));
                if before != Some(common.len()) {
                    pending.push(next as usize);
                }
            }
        }
        held.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// Per node, whether only local steps lie between the head of a `loop` or a `while` and it. This only guides the
    /// choice among stubborn sets.
    pub fn round_starts(&self, thread: &ThreadCode) -> Vec<bool> {
        let leads_back = |&(from, to): &(usize, usize)| match thread.nodes[from].op {
            NodeOp::Iterate { body, .. } if body as usize == to => false,
            NodeOp::Call { .. } | NodeOp::Return { .. } => false,
            _ => to <= from,
        };
        let after_calls = thread.nodes.iter().zip(0..).filter_map(|(node, at)| {
            (matches!(node.op, NodeOp::Call { .. }) && node.next <= at).then_some(node.next as usize)
        });
        let mut pending: Vec<usize> = self.edges().filter(leads_back).map(|(_, to)| to).collect();
        pending.extend(after_calls);
        let mut starts = vec![false; self.successors.len()];
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut starts[at], true) && thread.nodes[at].local {
                pending.extend(self.successors[at].iter().map(|&next| next as usize));
            }
        }
        starts
    }
}
