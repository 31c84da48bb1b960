//! What must hold of any bytes at all.

use fifolab_check::format::{self, Format, Output};
use fifolab_check::{Contract, History};

/// Reads `bytes`, after an `opening` that steers them to one parser unless they have it already.
/// An error must be one printable line. A history must survive being saved.
pub fn exercise(opening: &[u8], bytes: &[u8]) {
    let file = [opening, bytes.strip_prefix(opening).unwrap_or(bytes)].concat();
    let loaded = match format::read(&file[..]) {
        Ok(loaded) => loaded,
        Err(error) => return assert!(!error.to_string().contains(char::is_control)),
    };
    // Only the binary format can hold a return before its call, or a nil item.
    let outputs: &[_] = match loaded.format {
        Format::Binary => &[Output::Binary],
        _ => &[Output::Binary, Output::Csv, Output::JsonLines],
    };
    let expected = save(&loaded.history, Output::Binary);
    for &output in outputs {
        let again =
            format::read(&save(&loaded.history, output)[..]).expect("what we wrote reads back");
        assert!(
            save(&again.history, Output::Binary) == expected,
            "{output:?} changed the history"
        );
    }
}

fn save(history: &History, output: Output) -> Vec<u8> {
    let mut file = Vec::new();
    output
        .write(history, Contract::Linearizable, &mut file)
        .expect("what we read can be written");
    file
}
