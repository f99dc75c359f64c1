//! The warning codes of TS 24.379 4.4.2, as plain sentences.

pub fn sentence(code: u16) -> Option<&'static str> {
    Some(match code {
        100 => "The system does not allow this user to do that.",
        101 => "The system did not authorise this user for push-to-talk.",
        102 => "This user is affiliated to as many groups as the system allows.",
        103 => "The system allows this desk no more calls at once.",
        104 | 128 | 142 => "The system could not work out which server is in charge of the call.",
        105 | 138 => "The system does not say who is in this call.",
        106 | 108 => "This user may not take part in this chat group.",
        107 => "This user may not make private calls.",
        109 | 119 => "This user may not start a call on this group.",
        110 => "The call was declined.",
        111 => "The call went ahead without some of the members that it needs.",
        112 | 162 => "The call was given up, because members that it needs are missing.",
        113 | 163 => "The system has no such group.",
        114 => "The system could not look the group up.",
        115 => "The group has been switched off.",
        116 => "This user is not a member of the group.",
        117 => "This is not a chat group.",
        118 => "This is a chat group.",
        120 => "This desk is not affiliated to the group.",
        121 => "This user may not join the call.",
        122 => "The call is full.",
        123 => "The group's call is running already.",
        124 => "This user has as many private calls as the system allows.",
        125 | 143 => "This user may not make a call that answers itself.",
        126 => "This user may not make a call that rings.",
        127 | 159 | 172 => "The other side may not take this call.",
        136 => "The call's key could not be authenticated.",
        137 => "The call has ended.",
        139 => "The request failed the system's integrity check.",
        140 => "The system could not decrypt the request.",
        141 => "The system does not know this user.",
        144 | 153 | 171 => "This user may not call them.",
        145 => "The system could not tell who was being called.",
        146 => "The other side is not ready to take calls.",
        147 => "This user may start a call on the regrouped groups.",
        148 => "The group is part of a regroup for now.",
        149 => "The system has more to say before the call can go on.",
        150 => "The system found the request contradictory.",
        151 => "This user may not ask for a call back.",
        152 => "This user may not withdraw a request for a call back.",
        154 => "This user may not listen in on a radio.",
        155 => "This user may not change another's selected group.",
        156 => "This user may not make a first-to-answer call.",
        157 | 158 => "This user may not make another's radio start a call.",
        160 => "This user may not make a regroup.",
        161 => "This user may not remove a regroup.",
        164 => "This user is signed in at as many devices as the system allows.",
        165 => "Another regroup has that identity.",
        166 => "A group that has an emergency cannot be regrouped.",
        167 | 168 => "This group only lends its settings to regroups, and takes no calls or alerts.",
        169 => "This user may not remove a regroup that has an emergency.",
        170 => "This user may not transfer a call.",
        173 => "This user may not forward a call.",
        174 => "The call has been forwarded too often.",
        175 => "The call is being forwarded.",
        176 => "This user may not tie a role to a group.",
        177 => "The system could not tell which role or group was meant.",
        178 => "Another role of this user is tied to the group.",
        179 | 180 => "The two systems do not allow this between them.",
        181 => "The other side takes only push-to-talk calls.",
        182 => "The other side takes only calls with no talk key.",
        183 => "The call needs the AMR-WB codec.",
        184 | 185 => "This user may not start an ad hoc call.",
        186 => "The system has no ad hoc calls.",
        187 => "The system could not tell who should be in the ad hoc call.",
        188 => "This user may not be in the ad hoc call.",
        189 => "The ad hoc call would have too many in it.",
        190 => "This user may not change who is in the ad hoc call.",
        _ => return None,
    })
}

/// MCData has a table of its own (TS 24.282 4.9.2).
pub fn of_messages(code: u16) -> Option<&'static str> {
    Some(match code {
        102 | 113 | 115 | 116 | 120 => return sentence(code),
        101 => "The system did not authorise this user for messages.",
        198 => "Nobody is affiliated to that group for messages.",
        200 | 229 => "This user may not send that message.",
        201 => "This user may not write to that group.",
        202 | 203 | 208 | 217 | 218 => "The message is too long for the system.",
        204 => "The system could not work out whom the message is for.",
        206 | 207 => "That group has no messages.",
        228 => "This user is signed in for messages on too many devices.",
        230 => "They take no messages from this user.",
        _ => return None,
    })
}

/// Where there is something better to do than to ask the operator.
pub fn remedy(code: u16) -> Option<&'static str> {
    Some(match code {
        102 => "De-affiliate from another group first.",
        103 => "Leave another call.",
        113 => "Check the group's id in the profile.",
        117 => "Give it kind = \"prearranged\" in the profile.",
        118 => "Give it kind = \"chat\" in the profile.",
        120 => "Affiliate, then try again.",
        122 | 137 | 149 => "Try again.",
        164 => "Sign out at another device.",
        183 => "Add \"amr-wb\" to mcptt.codecs in the profile.",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_code_of_the_table_has_a_sentence() {
        let missing: Vec<_> = (100..=128).chain(136..=190).filter(|&code| super::sentence(code).is_none()).collect();
        assert_eq!(missing, [0_u16; 0]);
    }
}
