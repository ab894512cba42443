//! Which two tokens can be there at once.
//!
//! This is a forward invariant: for each counter the counters that may be above zero while it is, itself included
//! if it may reach two, and for each control state the counters that may be above zero there. It is the least one
//! that holds at the start and is closed under this rule. An edge may fire if the tokens that it needs can be
//! there two by two. A further token may be there then if it can be there with each of those. Afterwards each token
//! that the edge leaves is there with the others that it leaves, and with any such further token.
//!
//! By induction on a run, any two tokens of a reachable configuration are such a pair: two that the last edge did
//! not touch were one before. Tests for zero are ignored, which allows more runs. So an edge that may not fire is on
//! no run, and no run gets above a vector with two tokens that are no pair.
//!
//! The cost is that of a few bit sets for each edge, in each of about as many rounds as the longest shortest run.

use fixedbitset::FixedBitSet;

use super::vass::{Vass, VassEdge};
use super::vector::{ITEM, Vector, combine};
use crate::base::budget::Stop;
use crate::base::limits::MAX_PLACES;
use crate::base::turn::Turn;
use crate::system::State;

/// With more counters the matrix would be too large.
const MAX_COUNTERS: usize = MAX_PLACES;

struct PairAnalysis {
    together: Vec<FixedBitSet>,
    present: Vec<Option<FixedBitSet>>,
    /// Per counter and per control state, the time at which its set last grew.
    counter_grew: Vec<usize>,
    state_grew: Vec<usize>,
    time: usize,
}

/// `vass` without the edges and goals that the invariant rules out, and with the invariant for the searches.
pub async fn with_pairs(vass: &Vass, turn: &Turn<'_>) -> Result<Option<Vass>, Stop> {
    let (counters, states) = (vass.signed.len(), vass.present.len());
    if counters > MAX_COUNTERS {
        return Ok(None);
    }
    let row_steps = 2 + counters / 256;
    turn.spend_steps(counters * (ITEM + row_steps) + 2 * ITEM * vass.actions.len() + vass.edges.len());
    turn.pause().await?;
    let empty = FixedBitSet::with_capacity(counters);
    let mut pairs = PairAnalysis {
        together: vec![empty.clone(); counters],
        present: vec![None; states],
        counter_grew: vec![0; counters],
        state_grew: vec![0; states],
        time: 1,
    };
    let unsigned =
        |vector: Vector| -> Vector { vector.into_iter().filter(|it| !vass.signed[it.0]).collect() };
    let left = vass.actions.iter().map(|action| combine(1, &action.need, 1, &action.effect).map(unsigned));
    let Ok(left) = left.collect::<Result<Vec<Vector>, _>>() else { return Ok(None) };
    let mut further = empty;
    turn.spend_steps(pairs.add(vass, vass.initial.index(), &unsigned(vass.start.clone()), &mut further));

    // Per edge, the time at which it was last tried.
    let mut tried = vec![0; vass.edges.len()];
    let mut fired = FixedBitSet::with_capacity(vass.edges.len());
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (number, &VassEdge { from, to, action, .. }) in vass.edges.iter().enumerate() {
            let need = &vass.actions[action].need;
            turn.spend_steps(2 + need.len());
            let grew = need
                .iter()
                .map(|it| pairs.counter_grew[it.0])
                .fold(pairs.state_grew[from.index()], usize::max);
            let Some(present) = pairs.present[from.index()].as_ref().filter(|_| grew > tried[number]) else {
                continue;
            };
            turn.pause().await?;
            tried[number] = pairs.time;
            pairs.time += 1;
            if !need.iter().all(|it| present.contains(it.0)) || !are_together(&pairs.together, need) {
                continue;
            }
            fired.insert(number);
            further.clone_from(present);
            need.iter().for_each(|it| further.intersect_with(&pairs.together[it.0]));
            let new = pairs.add(vass, to.index(), &left[action], &mut further);
            turn.spend_steps(row_steps * (3 + need.len() + 2 * left[action].len()) + 2 * new);
            has_grown |= new > 0;
        }
    }

    let PairAnalysis { together, present, .. } = pairs;
    let edges = fired.ones().map(|number| vass.edges[number]).collect();
    let mut refined = Vass { together, present, edges, ..vass.clone() };
    refined.goals =
        vass.goals.iter().filter(|goal| refined.may_hold(goal.state, &goal.action.need)).cloned().collect();
    Ok(Some(refined))
}

fn are_together(together: &[FixedBitSet], tokens: &Vector) -> bool {
    tokens.iter().enumerate().all(|(at, &(counter, count))| {
        (count < 2 || together[counter].contains(counter))
            && tokens[..at].iter().all(|it| together[counter].contains(it.0))
    })
}

impl Vass {
    /// Whether, for all that the invariants say, some run gets to `state` with at least `least`.
    pub fn may_hold(&self, state: State, least: &Vector) -> bool {
        self.present[state.index()]
            .as_ref()
            .is_some_and(|present| least.iter().all(|it| present.contains(it.0)))
            && (self.together.is_empty() || are_together(&self.together, least))
    }
}

impl PairAnalysis {
    /// Notes that `tokens` are at `state` with any one of `further`, and gives the number of things that were new.
    fn add(&mut self, vass: &Vass, state: usize, tokens: &Vector, further: &mut FixedBitSet) -> usize {
        let mut new = 0;
        let mut partners = Vec::new();
        for &(counter, count) in tokens {
            partners.clear();
            partners.extend(further.difference(&self.together[counter]));
            partners.extend(tokens.iter().map(|it| it.0).filter(|&other| other != counter || count > 1));
            for &other in &partners {
                if !self.together[counter].put(other) {
                    self.together[other].insert(counter);
                    (self.counter_grew[counter], self.counter_grew[other]) = (self.time, self.time);
                    new += 1;
                }
            }
        }
        // What the tests for zero have shown to be absent stays so.
        let Some(allowed) = &vass.present[state] else { return new };
        further.extend(tokens.iter().map(|it| it.0));
        further.intersect_with(allowed);
        match &mut self.present[state] {
            Some(known) if further.is_subset(known) => return new,
            Some(known) => known.union_with(further),
            unknown => *unknown = Some(further.clone()),
        }
        self.state_grew[state] = self.time;
        new + 1
    }
}
