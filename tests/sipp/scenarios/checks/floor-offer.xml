<!-- TS 24.380 14.2.2, 14.2.3 -->
<ereg check_it="true" assign_to="_" regexp="\na=fmtp:MCPTT [^\r]*mc_queueing"/>
<ereg check_it="true" assign_to="_" regexp="\na=fmtp:MCPTT [^\r]*mc_priority=5[;\r]"/>
