<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.229 5.4.1.2.1: a REGISTER is challenged. -->
<scenario name="challenge">
  <recv request="REGISTER">
    <action>
      {{>register}}
      {{authorization}}
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 401 Unauthorized
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    WWW-Authenticate: Digest realm="{{domain}}", nonce="{{nonce}}", algorithm={{algorithm}}, qop="auth"
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
