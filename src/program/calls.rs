//! Decides which calls use the thread's call stack, from the call graph as it is written.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Action, BodyId, CallKind, Program};

/// The strongly connected components of a graph on `0..nodes`, each after all that it can reach.
/// Linear, and not recursive.
pub fn components(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes, 0);
    for _ in 0..nodes {
        graph.add_node(());
    }
    graph.extend_with_edges(edges.into_iter().map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))));
    let indices = |component: Vec<NodeIndex>| component.into_iter().map(NodeIndex::index).collect();
    kosaraju_scc(&graph).into_iter().map(indices).collect()
}

/// Sets the kind of every call. `calls` lists each caller and callee, even in code that never runs.
pub fn classify(program: &mut Program, calls: &[(BodyId, BodyId)]) {
    let edges = calls.iter().map(|(caller, callee)| (caller.index(), callee.index()));
    let mut component = vec![0; program.bodies.len()];
    for (number, members) in components(program.bodies.len(), edges).into_iter().enumerate() {
        members.into_iter().for_each(|member| component[member] = number);
    }
    let owns: Vec<bool> = program.bodies.iter().map(|body| !body.locals.memories.is_empty()).collect();
    for (caller, body) in program.bodies.iter_mut().enumerate() {
        for instruction in &mut body.instructions {
            if let Action::Call { callee, kind, .. } = &mut instruction.action {
                *kind = if component[caller] == component[callee.index()] {
                    CallKind::Recursive
                } else if owns[callee.index()] {
                    CallKind::Owning
                } else {
                    CallKind::Free
                };
            }
        }
    }
}
