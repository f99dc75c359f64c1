<!-- TS 24.379 11.1.1.2.1.1 1) to 12), 11.1.6.2.1.1 1) to 11), RFC 5366 -->
<recv request="INVITE">
  <action>
    <ereg check_it="true" assign_to="_" regexp="^INVITE {{service}} SIP/2.0\r"/>
    {{>invite}}
    {{>feature-tags}}
    {{>info}}
    {{>recipient-list}}
    <ereg check_it="true" assign_to="_" regexp="&lt;session-type&gt;{{session_type}}&lt;/"/>
    <ereg check_it_inverse="true" assign_to="_" regexp="mcptt-calling-user-id"/>
    {{urgency}}
    {{checks}}
  </action>
</recv>
{{progress}}
