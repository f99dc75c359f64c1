<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.229 5.1.1.5.4, RFC 3261 22.4: SIPp works out the response itself. -->
<scenario name="register-digest">
  <recv request="REGISTER">
    <action>
      <verifyauth assign_to="valid" username="{{private_id}}" password="{{password}}"/>
      {{>register}}
      {{>credentials}}
      <ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*[ ,]nonce=&quot;{{nonce_pattern}}&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*qop=auth[,\r]"/>
      <ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*nc=00000001[,\r]"/>
      {{checks}}
    </action>
  </recv>
  <nop test="valid" next="accept"/>
  <send><![CDATA[
    SIP/2.0 403 Forbidden
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    {{headers}}
    Content-Length: 0
  ]]></send>
  <nop>
    <action>
      <error message="verifyauth: the response is wrong"/>
    </action>
  </nop>
  <label id="accept"/>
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
