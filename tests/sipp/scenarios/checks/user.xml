{{>info}}
<ereg check_it="true" assign_to="_" regexp="&lt;mcptt-request-uri[^&gt;]*&gt;\s*&lt;mcpttURI&gt;{{mcptt_id}}&lt;/"/>
