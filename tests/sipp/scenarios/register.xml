<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.229 5.1.1.2: a registration that is accepted. -->
<scenario name="register">
  <recv request="REGISTER">
    <action>
      {{>register}}
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <{{contact}}>;expires={{granted}}{{contact_parameters}}
    P-Associated-URI: {{associated}}
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
