//! Puts together a raw system whose memories are stacks side by side.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::diagnostic::Span;
use crate::model::{ImportedModel, Origin, RawSystem};
use crate::monoid::{Independence, Memory, Op, Symbol, SymbolGraph};
use crate::syntax::lexer::FileKind;
use crate::system::{ExplicitSystem, Goal, GoalKind, Rule, State};

#[derive(Default)]
pub struct SystemBuilder {
    system: ExplicitSystem,
    /// The memory of each symbol, and whether it has a self-loop.
    symbols: Vec<(Memory, bool)>,
    names: FxHashSet<String>,
    rule_spans: Vec<Span>,
    goal_spans: Vec<Span>,
    completes: Vec<Option<usize>>,
    targets: Vec<usize>,
}

impl SystemBuilder {
    /// A new symbol. Its name is lengthened until a raw system could declare it.
    pub fn symbol(&mut self, mut name: String, memory: usize, looped: bool) -> Symbol {
        while FileKind::System.keywords().contains(&name.as_str()) || !self.names.insert(name.clone()) {
            name.push('_');
        }
        self.system.symbol_names.push(name);
        self.symbols.push((Memory::new(memory), looped));
        Symbol::new(self.symbols.len() - 1)
    }

    pub fn state(&mut self, name: String) -> State {
        self.system.state_names.push(name);
        State::new(self.system.state_names.len() - 1)
    }

    /// `completes` is the model's rule, if this is the last of the raw rules that it takes.
    pub fn rule(&mut self, from: State, to: State, word: &[Op], span: Span, completes: Option<usize>) {
        self.system.rules.push(Rule { from, to, word: SmallVec::from_slice(word) });
        self.rule_spans.push(span);
        self.completes.push(completes);
    }

    pub fn goal(&mut self, state: State, word: Vec<Op>, span: Span, target: usize) {
        self.system.goals.push(Goal { kind: GoalKind::Target, state, word });
        self.goal_spans.push(span);
        self.targets.push(target);
    }

    /// Every memory up to the last one used must have a symbol.
    pub fn finish(self, initial: State, initial_word: Vec<Op>, model: ImportedModel) -> RawSystem {
        let SystemBuilder { system, symbols, rule_spans, goal_spans, completes, targets, .. } = self;
        let memories = symbols.iter().map(|(memory, _)| memory.index() + 1).max().unwrap_or(0);
        let graph = SymbolGraph::from_memories(symbols, Independence::complete(memories));
        let system = ExplicitSystem { graph, initial, initial_word, ..system };
        let origin = Some(Box::new(Origin { model, completes, targets, owners: (0..memories).collect() }));
        RawSystem { system, rule_spans, goal_spans, origin }
    }
}
