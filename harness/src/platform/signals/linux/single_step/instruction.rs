//! Tells whether an x86-64 instruction does anything that another thread could notice.
//!
//! A stop between two instructions that use only registers and the stack is the same, to the other
//! threads, as a stop before the first of them. So the stepper counts only the rest. This decodes
//! just the forms that compilers use for loads and stores. Any other counts as private, which can
//! cost a place to stop and nothing else.

/// What an instruction does, as other threads see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Instruction {
    Private,
    /// A load or a store of memory that is neither on this thread's stack nor thread-local.
    Access,
    /// An atomic read-modify-write, or a full fence.
    Update,
    SystemCall,
    /// The hint that a thread is spinning.
    Pause,
}

const LOCK: u8 = 0xf0;
const THREAD_LOCAL_SEGMENT: u8 = 0x64;
const TWO_BYTE_OPCODE: u8 = 0x0f;
/// The last byte of `mfence`.
const MEMORY_FENCE: u8 = 0xf0;

/// Registers and addressing modes, by the numbers that encode them.
const STACK_POINTER: u8 = 4;
const REGISTER_OPERAND: u8 = 3;
const INDEX_BYTE_FOLLOWS: u8 = 4;
const NO_BASE_REGISTER: u8 = 5;

/// An address this near the stack pointer is taken to be on the stack.
const STACK_REACH: u64 = 64 * 1024;

impl Instruction {
    /// `next` gives the instruction's bytes in turn, and is never asked for one past its end.
    /// `register` gives a register's value from its number.
    pub(super) fn decode(mut next: impl FnMut() -> u8, register: impl Fn(u8) -> u64) -> Self {
        let (mut opcode, mut base_extension, mut is_repeated) = (next(), 0, false);
        loop {
            match opcode {
                LOCK => return Self::Update,
                THREAD_LOCAL_SEGMENT => return Self::Private,
                // The lowest bit of a REX prefix is the highest of the base register's number.
                0x40..=0x4f => base_extension = (opcode & 1) << 3,
                // These choose the operand's size or type.
                0x66 | 0xf2 => {}
                0xf3 => is_repeated = true,
                _ => break,
            }
            opcode = next();
        }
        let on_memory = match opcode {
            TWO_BYTE_OPCODE => match next() {
                0x05 => return Self::SystemCall,
                0xae if next() == MEMORY_FENCE => return Self::Update,
                // Vector moves, conditional moves, and loads that widen.
                0x10..=0x17 | 0x28 | 0x29 | 0x6e | 0x6f | 0x7e | 0x7f | 0xd6 => Self::Access,
                0x40..=0x4f | 0xb6 | 0xb7 | 0xbe | 0xbf => Self::Access,
                _ => return Self::Private,
            },
            0x90 if is_repeated => return Self::Pause,
            // An exchange with memory locks unasked.
            0x86 | 0x87 => Self::Update,
            // Arithmetic, comparisons and moves.
            ..0x40 if opcode % 8 < 4 => Self::Access,
            0x63 | 0x80..=0x8b | 0xc6 | 0xc7 | 0xf6 | 0xf7 | 0xfe | 0xff => Self::Access,
            _ => return Self::Private,
        };
        let operands = next();
        let (mode, operation, mut base) = (operands >> 6, operands >> 3 & 7, operands & 7);
        // Besides increments and decrements, this opcode has the indirect calls and jumps.
        if mode == REGISTER_OPERAND || (opcode == 0xff && operation > 1) {
            return Self::Private;
        }
        if base == INDEX_BYTE_FOLLOWS {
            base = next() & 7;
        }
        let is_static = mode == 0 && base == NO_BASE_REGISTER;
        let distance = register(base | base_extension).abs_diff(register(STACK_POINTER));
        if is_static || distance > STACK_REACH {
            on_memory
        } else {
            Self::Private
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Instruction::{self, *};

    #[test]
    fn only_what_leaves_the_stack_and_the_registers_is_shared() {
        let cases: [(&str, &[u8], Instruction); 18] = [
            ("mov rax, [rdi]", &[0x48, 0x8b, 0x07], Access),
            ("mov rax, [rsp + 8]", &[0x48, 0x8b, 0x44, 0x24, 8], Private),
            ("mov rax, [r12 + 8]", &[0x49, 0x8b, 0x44, 0x24, 8], Access),
            ("mov [rbp - 8], eax", &[0x89, 0x45, 0xf8], Private),
            ("mov eax, [rip]", &[0x8b, 0x05, 0, 0, 0, 0], Access),
            ("mov rax, rdi", &[0x48, 0x89, 0xf8], Private),
            ("mov eax, fs:[rdi]", &[0x64, 0x8b, 0x07], Private),
            ("lea rax, [rdi]", &[0x48, 0x8d, 0x07], Private),
            ("cmp byte [rdi], 0", &[0x80, 0x3f, 0], Access),
            ("movzx eax, byte [rdi]", &[0x0f, 0xb6, 0x07], Access),
            ("inc dword [rdi]", &[0xff, 0x07], Access),
            ("call [rdi]", &[0xff, 0x17], Private),
            ("xchg [rdi], rax", &[0x48, 0x87, 0x07], Update),
            ("lock inc word [rdi]", &[0x66, 0xf0, 0xff, 0x07], Update),
            ("mfence", &[0x0f, 0xae, 0xf0], Update),
            ("pause", &[0xf3, 0x90], Pause),
            ("syscall", &[0x0f, 0x05], SystemCall),
            ("ret", &[0xc3], Private),
        ];
        // The stack pointer and the frame pointer are in the stack, and all else is in the heap.
        let register = |number| match number {
            4 => 0x7fff_0000,
            5 => 0x7fff_0040,
            _ => 0x1000,
        };
        for (text, bytes, expected) in cases {
            let mut bytes = bytes.iter();
            let next = || *bytes.next().expect("no byte past the end is read");
            assert_eq!(Instruction::decode(next, register), expected, "{text}");
        }
    }
}
