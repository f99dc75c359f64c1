<!-- TS 24.379 7.2.1, 7.2.2 5) -->
{{>info}}
<ereg check_it="true" assign_to="_" regexp="&lt;mcptt-access-token[^&gt;]*&gt;\s*&lt;mcpttString&gt;{{token}}&lt;/"/>
<ereg check_it="true" assign_to="_" regexp="&lt;mcptt-client-id[^&gt;]*&gt;\s*&lt;mcpttString&gt;{{client_id}}&lt;/"/>
