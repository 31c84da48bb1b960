//! Source line numbers. A file with one operation a line costs one entry in all.

#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    runs: Vec<Run>,
}

/// Consecutive operations on consecutive lines.
#[derive(Clone, Copy, Debug)]
struct Run {
    first_index: u32,
    len: u32,
    first_line: u64,
}

impl Lines {
    /// Notes the line of an operation that comes after all those noted so far.
    #[inline]
    pub(super) fn note(&mut self, index: u32, line: u64) {
        match self.runs.last_mut() {
            Some(run)
                if run.first_index + run.len == index
                    && line.checked_sub(run.first_line) == Some(run.len.into()) =>
            {
                run.len += 1;
            }
            _ => self.runs.push(Run {
                first_index: index,
                len: 1,
                first_line: line,
            }),
        }
    }

    pub(super) fn get(&self, index: u32) -> Option<u64> {
        let after = self.runs.partition_point(|run| run.first_index <= index);
        let run = self.runs[..after].last()?;
        let offset = index - run.first_index;
        (offset < run.len).then(|| run.first_line + u64::from(offset))
    }
}
