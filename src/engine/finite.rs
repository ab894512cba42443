//! Systems without memory: a breadth-first search that keeps one state and one parent per state.

use smallvec::SmallVec;

use super::explore::{Control, Explorer};
use super::{Answer, Pass};
use crate::budget::{Budget, Stop};
use crate::system::{Note, Run, Transition, ValenceSystem};

pub(super) fn search<'a>(system: &'a dyn ValenceSystem, budget: &'a Budget) -> Result<Answer<'a>, Stop> {
    let mut explorer = Explorer::new(system, budget);
    let mut queue: Vec<Control> = vec![explorer.intern(&system.start().state)?];
    let mut parents: Vec<u32> = vec![0];
    let mut next = 0;
    budget.begin_level(0);
    while next < queue.len() {
        let end = queue.len().min(next + explorer.batch_size());
        let mut goal = None;
        for chunk in explorer.expand(&queue[next..end])? {
            goal = goal.or_else(|| {
                chunk.notes().find_map(|(source, note)| match note {
                    Note::Goal(condition) => Some((next + source, condition)),
                    Note::Take(_) => None,
                })
            });
            queue.extend(chunk.fresh().iter().map(|&(_, control)| control));
            parents.extend(chunk.fresh().iter().map(|&(source, _)| next as u32 + source));
            next += chunk.sources();
        }
        budget.publish(queue.len(), queue.len(), 0);
        if let Some((last, condition)) = goal {
            let earlier = |&at: &usize| (at > 0).then(|| parents[at] as usize);
            let path: Vec<Control> = std::iter::successors(Some(last), earlier).map(|at| queue[at]).collect();
            let last = explorer.state(path[0]).to_vec();
            let transition =
                move |control| Transition { ops: SmallVec::new(), target: explorer.state(control).to_vec() };
            let transitions = Box::new(path.into_iter().rev().skip(1).map(transition));
            return Ok(Answer::Reached(Run { switches: 0, transitions, last, condition }));
        }
    }
    Ok(Answer::Unreachable(Pass::exhausted(explorer.marks())))
}
