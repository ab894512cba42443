//! What stays fixed while a context runs: its component, the contents of the others, and the
//! memories that it may no longer access.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::contents::{ComponentWords, replace_words, words_of};
use crate::base::id::id;
use crate::engine::dfa::Language;
use crate::monoid::{Independence, Memory};

id! {
    /// A running component and the contents of all others. Contexts that share one share their facts.
    pub(super) Saturation
}

id! {
    /// A saturation and the memories independent of one that the context has accessed.
    pub(super) Scope
}

/// Stands in a saturation's contents for the running component.
const RUNNING: Language = Language::EMPTY;

#[derive(Clone, Copy)]
struct ScopeData {
    saturation: Saturation,
    /// `None` before the first access.
    component: Option<u32>,
    /// An index into `blocked_sets`.
    blocked: u32,
}

pub(super) struct Scopes<'a> {
    independence: &'a Independence,
    component_of: Vec<u32>,
    /// Per component, whether no two of its memories are independent.
    stack_like: Vec<bool>,
    /// Per memory, whether it is independent of another in its component.
    blocks: Vec<bool>,
    /// Per component, its memories if it has several.
    members: Vec<FixedBitSet>,
    contents: Vec<Arc<[ComponentWords]>>,
    /// The scope of each saturation in which nothing is blocked.
    by_contents: FxHashMap<Arc<[ComponentWords]>, Scope>,
    scopes: Vec<ScopeData>,
    narrowed: FxHashMap<(Saturation, u32), Scope>,
    blocked_sets: Vec<FixedBitSet>,
    blocked_numbers: FxHashMap<FixedBitSet, u32>,
    blocked_after: FxHashMap<(u32, Memory), u32>,
    scratch: Vec<ComponentWords>,
    work: usize,
}

impl<'a> Scopes<'a> {
    pub fn new(independence: &'a Independence) -> Scopes<'a> {
        let nothing = FixedBitSet::with_capacity(independence.memories());
        let mut component_of = vec![0; independence.memories()];
        let mut blocks = vec![false; independence.memories()];
        let (mut stack_like, mut members) = (Vec::new(), Vec::new());
        for (number, component) in (0..).zip(independence.components()) {
            let is_alone = component.len() == 1;
            let set: FixedBitSet = component.iter().filter(|_| !is_alone).map(|it| it.index()).collect();
            for &memory in &component {
                component_of[memory.index()] = number;
                blocks[memory.index()] = !independence.neighbours(memory).is_disjoint(&set);
            }
            stack_like.push(component.iter().all(|memory| !blocks[memory.index()]));
            members.push(set);
        }
        Scopes {
            independence,
            component_of,
            stack_like,
            blocks,
            members,
            contents: Vec::new(),
            by_contents: FxHashMap::default(),
            scopes: Vec::new(),
            narrowed: FxHashMap::default(),
            blocked_numbers: FxHashMap::from_iter([(nothing.clone(), 0)]),
            blocked_sets: vec![nothing],
            blocked_after: FxHashMap::default(),
            scratch: Vec::new(),
            work: 0,
        }
    }

    /// The work of storing and comparing the contents of saturations.
    pub fn work(&self) -> usize {
        self.work
    }

    pub fn components(&self) -> usize {
        self.members.len()
    }

    #[inline]
    pub fn component_of(&self, memory: Memory) -> usize {
        self.component_of[memory.index()] as usize
    }

    pub fn is_stack_like(&self, component: usize) -> bool {
        self.stack_like[component]
    }

    pub fn saturation(&self, scope: Scope) -> Saturation {
        self.scopes[scope.index()].saturation
    }

    /// The running component.
    pub fn component(&self, scope: Scope) -> Option<usize> {
        self.scopes[scope.index()].component.map(|component| component as usize)
    }

    /// The contents of the components. The entry of the running one means nothing.
    pub fn contents(&self, scope: Scope) -> &[ComponentWords] {
        &self.contents[self.saturation(scope).index()]
    }

    /// The words of a component, where the running one has `running`.
    #[inline]
    pub fn words(&self, scope: Scope, running: Language, component: usize) -> Language {
        match self.component(scope) == Some(component) {
            true => running,
            false => words_of(self.contents(scope), component as u32),
        }
    }

    /// The scope in which a run starts, and the words of its first fact.
    pub fn first(&mut self, contents: Vec<Language>) -> (Scope, Language) {
        self.scratch = (0..).zip(contents).filter(|it| it.1 != Language::NEUTRAL).collect();
        match self.components() {
            1 => self.enter(0),
            _ => (self.intern(None), Language::NEUTRAL),
        }
    }

    /// The contents of the components, with `words` for the running one.
    pub fn with_running(&mut self, scope: Scope, words: Language) -> &[ComponentWords] {
        let ScopeData { saturation, component, .. } = self.scopes[scope.index()];
        self.scratch.clear();
        self.scratch.extend_from_slice(&self.contents[saturation.index()]);
        if let Some(component) = component {
            replace_words(&mut self.scratch, component, words);
        }
        self.work += self.scratch.len() / 16;
        &self.scratch
    }

    /// Ends a context that leaves `words`, and begins one with an access to `memory`. Returns the
    /// scope after that access and the words before it.
    pub fn switch(&mut self, scope: Scope, words: Language, memory: Memory) -> (Scope, Language) {
        self.with_running(scope, words);
        let (scope, words) = self.enter(self.component_of[memory.index()]);
        (self.after_access(scope, memory), words)
    }

    fn enter(&mut self, component: u32) -> (Scope, Language) {
        let words = replace_words(&mut self.scratch, component, RUNNING);
        (self.intern(Some(component)), words)
    }

    fn intern(&mut self, component: Option<u32>) -> Scope {
        if let Some(&scope) = self.by_contents.get(&self.scratch[..]) {
            return scope;
        }
        let (scope, saturation) = (Scope::new(self.scopes.len()), Saturation::new(self.contents.len()));
        let contents: Arc<[ComponentWords]> = self.scratch[..].into();
        self.contents.push(contents.clone());
        self.by_contents.insert(contents, scope);
        self.scopes.push(ScopeData { saturation, component, blocked: 0 });
        scope
    }

    /// Whether the context can go on with an access to `memory`.
    #[inline]
    pub fn admits(&self, scope: Scope, memory: Memory) -> bool {
        let scope = self.scopes[scope.index()];
        scope.component == Some(self.component_of[memory.index()])
            && (scope.blocked == 0 || !self.blocked_sets[scope.blocked as usize].contains(memory.index()))
    }

    #[inline]
    pub fn after_access(&mut self, scope: Scope, memory: Memory) -> Scope {
        if self.blocks[memory.index()] { self.narrow(scope, memory) } else { scope }
    }

    fn narrow(&mut self, scope: Scope, memory: Memory) -> Scope {
        let data = self.scopes[scope.index()];
        let blocked = *self.blocked_after.entry((data.blocked, memory)).or_insert_with(|| {
            let mut set = self.independence.neighbours(memory).clone();
            set.intersect_with(&self.members[self.component_of[memory.index()] as usize]);
            set.union_with(&self.blocked_sets[data.blocked as usize]);
            *self.blocked_numbers.entry(set).or_insert_with_key(|set| {
                self.blocked_sets.push(set.clone());
                self.blocked_sets.len() as u32 - 1
            })
        });
        if blocked == data.blocked {
            return scope;
        }
        *self.narrowed.entry((data.saturation, blocked)).or_insert_with(|| {
            self.scopes.push(ScopeData { blocked, ..data });
            Scope::new(self.scopes.len() - 1)
        })
    }
}
