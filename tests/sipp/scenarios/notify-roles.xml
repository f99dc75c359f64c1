<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 9A.2.2.2.5: the user's functional aliases have changed. -->
<scenario name="notify-roles">
  <send><![CDATA[
    NOTIFY {{target}} SIP/2.0
    {{+transaction}}
    To: {{remote}}
    CSeq: {{cseq}} NOTIFY
    {{+roles}}
  ]]></send>
  <recv response="200"/>
</scenario>
