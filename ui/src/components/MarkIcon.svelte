<script lang="ts" module>
  import ArrowDown from "@lucide/svelte/icons/arrow-down";
  import ArrowUp from "@lucide/svelte/icons/arrow-up";
  import Ban from "@lucide/svelte/icons/ban";
  import Check from "@lucide/svelte/icons/check";
  import CircleOff from "@lucide/svelte/icons/circle-off";
  import Ear from "@lucide/svelte/icons/ear";
  import GraduationCap from "@lucide/svelte/icons/graduation-cap";
  import Hourglass from "@lucide/svelte/icons/hourglass";
  import Info from "@lucide/svelte/icons/info";
  import KeyRound from "@lucide/svelte/icons/key-round";
  import Link from "@lucide/svelte/icons/link-2";
  import ListOrdered from "@lucide/svelte/icons/list-ordered";
  import LogOut from "@lucide/svelte/icons/log-out";
  import Megaphone from "@lucide/svelte/icons/megaphone";
  import MessageSquare from "@lucide/svelte/icons/message-square";
  import Mic from "@lucide/svelte/icons/mic";
  import Minus from "@lucide/svelte/icons/minus";
  import OctagonAlert from "@lucide/svelte/icons/octagon-alert";
  import Phone from "@lucide/svelte/icons/phone";
  import PhoneIncoming from "@lucide/svelte/icons/phone-incoming";
  import PhoneMissed from "@lucide/svelte/icons/phone-missed";
  import RadioTower from "@lucide/svelte/icons/radio-tower";
  import Siren from "@lucide/svelte/icons/siren";
  import TriangleAlert from "@lucide/svelte/icons/triangle-alert";
  import Zap from "@lucide/svelte/icons/zap";
  import type { Mark } from "../state/status";

  const icons: Record<Mark, typeof Check> = {
    well: Check,
    idle: Minus,
    ready: Zap,
    waiting: Hourglass,
    queued: ListOrdered,
    receiving: ArrowDown,
    transmitting: ArrowUp,
    refused: Ban,
    off: CircleOff,
    left: LogOut,
    warning: TriangleAlert,
    emergency: Siren,
    imminent_peril: OctagonAlert,
    call: Phone,
    ringing: PhoneIncoming,
    missed: PhoneMissed,
    microphone: Mic,
    listening: Ear,
    remote: RadioTower,
    broadcast: Megaphone,
    joined: Link,
    message: MessageSquare,
    news: Info,
    training: GraduationCap,
    "sign-in": KeyRound,
  };
</script>

<script lang="ts">
  const { mark }: { mark: Mark } = $props();
  const Icon = $derived(icons[mark]);
</script>

<Icon />
