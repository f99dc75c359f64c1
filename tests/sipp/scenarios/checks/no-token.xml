<!-- TS 24.379 7.2.3 3) -->
{{>user}}
<ereg check_it="true" assign_to="_" regexp="&lt;mcptt-client-id[^&gt;]*&gt;\s*&lt;mcpttString&gt;{{client_id}}&lt;/"/>
<ereg check_it_inverse="true" assign_to="_" regexp="mcptt-access-token"/>
