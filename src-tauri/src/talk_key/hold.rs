//! Turns the keyboards' presses and releases into one request for each hold of the talk key.

use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug)]
pub enum Input {
    /// The talk key's code, or `None` if there is no longer one to watch.
    Watch(Option<u32>),
    Key {
        keyboard: u16,
        code: u32,
        down: bool,
    },
    /// A keyboard that is unplugged or switched off sends no release.
    KeyboardLost(u16),
}

#[derive(Default)]
pub struct Hold {
    code: Option<u32>,
    /// A pedal is often a second keyboard that sends the same key.
    keyboards: BTreeSet<u16>,
}

impl Hold {
    /// Returns whether the key is down, if that has changed.
    pub fn handle(&mut self, input: Input) -> Option<bool> {
        let was_down = !self.keyboards.is_empty();
        match input {
            Input::Watch(code) if code != self.code => *self = Self { code, keyboards: BTreeSet::new() },
            Input::Key { keyboard, code, down: true } if Some(code) == self.code => _ = self.keyboards.insert(keyboard),
            Input::Key { keyboard, code, .. } if Some(code) == self.code => _ = self.keyboards.remove(&keyboard),
            Input::KeyboardLost(keyboard) => _ = self.keyboards.remove(&keyboard),
            Input::Watch(_) | Input::Key { .. } => {}
        }
        let down = !self.keyboards.is_empty();
        (down != was_down).then_some(down)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TALK: u32 = 96;
    const OTHER: u32 = 38;

    fn key(keyboard: u16, code: u32, down: bool) -> Input {
        Input::Key { keyboard, code, down }
    }

    fn changes<const N: usize>(inputs: [Input; N]) -> [Option<bool>; N] {
        let mut hold = Hold::default();
        hold.handle(Input::Watch(Some(TALK)));
        inputs.map(|input| hold.handle(input))
    }

    #[test]
    fn a_repeating_key_asks_once() {
        let inputs = [key(1, TALK, true), key(1, TALK, true), key(1, TALK, false), key(1, TALK, false)];
        assert_eq!(changes(inputs), [Some(true), None, Some(false), None]);
    }

    #[test]
    fn other_keys_neither_start_nor_end_a_hold() {
        let inputs = [key(1, OTHER, true), key(1, TALK, true), key(1, OTHER, false)];
        assert_eq!(changes(inputs), [None, Some(true), None]);
    }

    #[test]
    fn with_two_keyboards_the_hold_lasts_until_both_let_go() {
        let inputs = [key(1, TALK, true), key(2, TALK, true), key(1, TALK, false), key(2, TALK, false)];
        assert_eq!(changes(inputs), [Some(true), None, None, Some(false)]);
    }

    #[test]
    fn losing_the_keyboard_that_holds_the_key_lets_go() {
        let inputs = [key(1, TALK, true), Input::KeyboardLost(2), Input::KeyboardLost(1)];
        assert_eq!(changes(inputs), [Some(true), None, Some(false)]);
    }

    #[test]
    fn choosing_another_key_lets_go_of_the_old_one() {
        let (same, other) = (Input::Watch(Some(TALK)), Input::Watch(Some(OTHER)));
        let inputs = [key(1, TALK, true), same, other, key(1, TALK, true), key(1, OTHER, true)];
        assert_eq!(changes(inputs), [Some(true), None, Some(false), None, Some(true)]);
    }
}
