//! The user's side of AKA (TS 33.102 6.3.3) with Milenage, as a SIM card would do it.

use milenage::Milenage;
use subtle::ConstantTimeEq;

/// It has no `Debug`, because it holds the keys.
pub struct Usim {
    milenage: Milenage,
    /// The highest sequence number accepted. It must outlast the program, or an old challenge could be replayed.
    sequence: u64,
}

pub enum OperatorKey {
    Op([u8; 16]),
    Opc([u8; 16]),
}

pub enum Verdict {
    Accepted {
        res: [u8; 8],
        ck: [u8; 16],
        ik: [u8; 16],
    },
    /// The challenge is genuine, but not new. The token tells the network our sequence number.
    OutOfStep {
        auts: [u8; 14],
    },
    /// Whoever made the challenge does not have our key.
    Forged,
}

impl Usim {
    pub fn new(k: [u8; 16], operator: OperatorKey, sequence: u64) -> Self {
        let milenage = match operator {
            OperatorKey::Op(op) => Milenage::new_with_op(k, op),
            OperatorKey::Opc(opc) => Milenage::new_with_opc(k, opc),
        };
        Self { milenage, sequence }
    }

    pub fn sequence(&self) -> u64 {
        self.sequence
    }

    /// `autn` is the concealed sequence number, the management field and the MAC: 6, 2 and 8 bytes.
    pub fn authenticate(&mut self, rand: &[u8; 16], autn: &[u8; 16]) -> Verdict {
        let (res, ck, ik, ak) = self.milenage.f2345(rand);
        let sqn: [u8; 6] = std::array::from_fn(|place| autn[place] ^ ak[place]);
        if !bool::from(self.milenage.f1(rand, &sqn, &[autn[6], autn[7]]).ct_eq(&autn[8..])) {
            return Verdict::Forged;
        }
        let number = sqn.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
        if number > self.sequence {
            self.sequence = number;
            return Verdict::Accepted { res, ck, ik };
        }
        let ours: [u8; 6] = std::array::from_fn(|place| self.sequence.to_be_bytes()[place + 2]);
        let (mask, mac) = (self.milenage.f5star(rand), self.milenage.f1star(rand, &ours, &[0, 0]));
        Verdict::OutOfStep {
            auts: std::array::from_fn(|place| if place < 6 { ours[place] ^ mask[place] } else { mac[place - 6] }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bytes<const N: usize>(text: &str) -> [u8; N] {
        hex::decode(text).unwrap().try_into().unwrap()
    }

    /// The figures are test set 1 of TS 35.208.
    #[test]
    fn a_challenge_is_accepted_once_and_only_with_its_mac() {
        let (k, op) = (bytes("465b5ce8b199b49faa5f0a2ee238a6bc"), bytes("cdc202d5123e20f62b6d676ac72cb318"));
        let (rand, mut autn) = (bytes("23553cbe9637a89d218ae64dae47bf35"), bytes("55f328b43577b9b94a9ffac354dfafb3"));
        let mut usim = Usim::new(k, OperatorKey::Op(op), 0);
        assert!(
            matches!(usim.authenticate(&rand, &autn), Verdict::Accepted { res, .. } if res == bytes("a54211d5e3ba50bf"))
        );
        assert_eq!(usim.sequence(), 0xff9b_b4d0_b607);
        // The sequence number under f5*, which is 451e8beca43b.
        assert!(
            matches!(usim.authenticate(&rand, &autn), Verdict::OutOfStep { auts } if auts[..6] == bytes::<6>("ba853f3c123c"))
        );
        autn[15] ^= 1;
        assert!(matches!(usim.authenticate(&rand, &autn), Verdict::Forged));
    }
}
