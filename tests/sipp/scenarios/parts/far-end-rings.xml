<send><![CDATA[
  SIP/2.0 180 Ringing
  {{+reply}}
  [last_CSeq:]
  {{focus}}
  Content-Length: 0
]]></send>
