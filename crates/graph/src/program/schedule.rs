//! Putting instructions in order, and sharing out the registers.

use std::collections::{BTreeMap, VecDeque};

use super::{ARGUMENTS, Code, Draft, Field, Instruction, Program};

impl Draft {
    fn writes(&self) -> impl Iterator<Item = usize> {
        let second = self.fields.get(1).filter(|_| self.code == Code::SinCos);
        [&self.to]
            .into_iter()
            .chain(second)
            .filter_map(Field::value)
    }

    fn reads(&self) -> impl Iterator<Item = usize> {
        let count = if self.code == Code::SinCos {
            1
        } else {
            self.fields.len()
        };
        self.fields[..count].iter().filter_map(Field::value)
    }
}

impl Field {
    fn value(&self) -> Option<usize> {
        match *self {
            Self::Value(index) => Some(index),
            Self::Plain(_) => None,
        }
    }
}

/// Stays with one code while any instruction of it is ready. Those are taken first come, first
/// served, which interleaves the chains that do not depend on each other.
pub(super) fn order(mut groups: Vec<Vec<Draft>>, nodes: usize) -> Vec<Draft> {
    let (mut readers, mut missing) = (vec![Vec::new(); nodes], vec![0; groups.len()]);
    let code = |group: &[Draft]| {
        group
            .iter()
            .map(|draft| draft.code)
            .max()
            .expect("no group is empty")
    };
    let mut ready = BTreeMap::<_, VecDeque<_>>::new();
    for (index, group) in groups.iter().enumerate() {
        for value in group.iter().flat_map(Draft::reads) {
            readers[value].push(index);
            missing[index] += 1;
        }
        if missing[index] == 0 {
            ready.entry(code(group)).or_default().push_back(index);
        }
    }
    let (mut drafts, mut current) = (Vec::new(), Code::Load);
    loop {
        let Some(index) = ready.get_mut(&current).and_then(VecDeque::pop_front) else {
            // The oldest instruction is the likeliest to hold others up. Stores can all wait.
            let waiting = ready.iter().filter_map(|(&code, queue)| {
                Some((code == Code::Store, queue.iter().min()?, code))
            });
            match waiting.min() {
                Some((.., code)) => current = code,
                None => return drafts,
            }
            continue;
        };
        let group = std::mem::take(&mut groups[index]);
        for &reader in group
            .iter()
            .flat_map(Draft::writes)
            .flat_map(|value| &readers[value])
        {
            missing[reader] -= 1;
            if missing[reader] == 0 {
                ready
                    .entry(code(&groups[reader]))
                    .or_default()
                    .push_back(reader);
            }
        }
        drafts.extend(group);
    }
}

/// Goes backwards: a value gets a register at its last use, and frees it where it is made.
pub(super) fn allocate(drafts: Vec<Draft>, nodes: usize) -> Program {
    let of_call = |draft: &Draft| match (draft.code, &draft.fields[..]) {
        (Code::Call, [_, Field::Plain(arguments), Field::Plain(outputs)]) => arguments + outputs,
        _ => 0,
    };
    let mut registers = ARGUMENTS + drafts.iter().map(of_call).max().unwrap_or(0);
    let (mut places, mut free, mut instructions) = (vec![None; nodes], Vec::new(), Vec::new());
    let mut place = |field: Field, free: &mut Vec<u32>| match field {
        Field::Plain(number) => number,
        Field::Value(value) => *places[value].get_or_insert_with(|| {
            free.pop().unwrap_or_else(|| {
                registers += 1;
                registers - 1
            })
        }),
    };
    for draft in drafts.iter().rev() {
        let written: Vec<_> = draft
            .writes()
            .map(|value| place(Field::Value(value), &mut free))
            .collect();
        free.extend(written);
        let fields = std::array::from_fn(|i| {
            draft
                .fields
                .get(i)
                .map_or(0, |&field| place(field, &mut free))
        });
        instructions.push(Instruction {
            to: place(draft.to, &mut free),
            fields,
        });
    }
    instructions.reverse();
    Program {
        runs: drafts
            .chunk_by(|a, b| a.code == b.code)
            .map(|run| (run[0].code, run.len()))
            .collect(),
        instructions,
        scalars: vec![[f64::NAN; 3]; drafts.len()],
        singles: vec![[f32::NAN; 3]; drafts.len()],
        sources: drafts.iter().map(|draft| draft.scalars).collect(),
        registers: registers as usize,
    }
}
