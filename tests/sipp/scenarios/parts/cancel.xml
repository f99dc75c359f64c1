<!-- RFC 3261 9.1 -->
<send><![CDATA[
  CANCEL {{target}} SIP/2.0
  {{+transaction}}
  To: {{remote}}
  CSeq: {{cseq}} CANCEL
  {{reason}}
  Content-Length: 0
]]></send>
<recv response="200"/>
