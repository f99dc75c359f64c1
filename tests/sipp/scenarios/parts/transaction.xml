Via: SIP/2.0/{{transport}} {{core}};branch=z9hG4bK-request-{{cseq}}
Max-Forwards: 70
From: {{local}}
Call-ID: [call_id]
